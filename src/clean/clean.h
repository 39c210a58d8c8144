/*
 * clean.h
 *	  The arguments of clean(), which a schedule checks beforehand.
 */
#ifndef MDCLEAN_CLEAN_H
#define MDCLEAN_CLEAN_H

extern const char *const cleaning_ties[];

extern void require_valid_limit(NullableDatum max_changes);

#endif
