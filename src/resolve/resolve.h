/*
 * resolve.h
 *	  The classes of a group with their outcomes, by whichever method the group needs.
 */
#ifndef MDCLEAN_RESOLVE_H
#define MDCLEAN_RESOLVE_H

#include "search/solve.h"

/* The group's attribute classes that have one of these columns.  Checks no caller's rights. */
extern Proof resolve_group(const RuleGroup *group, const List *columns, const Request *request);

/* An error unless the current user may have all of every group resolved. */
extern void require_resolvable(const RuleSet *ruleset, bool with_keys, bool pick);

/* Checks that, and does it. */
extern Proof resolve_all(const RuleSet *ruleset, const Request *request);

/* The name of the guarantee that a result has. */
extern const char *guarantee_achieved(const RuleSet *ruleset, Proof proof);

#endif
