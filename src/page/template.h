/*
 * template.h
 *	  Fills the places in a file of files/.
 */
#ifndef MDCLEAN_PAGE_TEMPLATE_H
#define MDCLEAN_PAGE_TEMPLATE_H

/* A list of these ends with {NULL}. */
typedef struct Named
{
	const char *name;
	const char *value;
} Named;

/* Puts each value in place of {{name}}, as it is.  A value is never searched for more places. */
extern char *fill_template(const char *source, const Named *values);

#endif
