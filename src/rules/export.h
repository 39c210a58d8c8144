/*
 * export.h
 *	  A rule set as the SQL that declares it.
 */
#ifndef MDCLEAN_EXPORT_H
#define MDCLEAN_EXPORT_H

/* One statement a line, for a session with any search path.  Only the owner may ask. */
extern char *export_ruleset(const char *name);

#endif
