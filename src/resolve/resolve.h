/*
 * resolve.h
 *	  The classes of a group with their outcomes, by whichever method the group needs.
 */
#ifndef MDCLEAN_RESOLVE_H
#define MDCLEAN_RESOLVE_H

#include "search/solve.h"

/*
 * The group's attribute classes that have one of these columns, from the tables.  Checks no
 * caller's rights.
 */
extern Proof resolve_group(const RuleGroup *group, const List *columns, const Request *request);

#endif
