/*
 * access.h
 *	  Whether a caller may have a result.
 *
 * The rights are the same on every route, so storage and shards show a reader nothing that a
 * computation would hide.  Every function of source/ checks them.  Call these as well only to fail
 * early: before a lock, a warning, or an error that would name a rule.
 */
#ifndef MDCLEAN_ACCESS_H
#define MDCLEAN_ACCESS_H

#include "closure/vote.h"

/* The role must be able to read all that these groups (RuleGroup) depend on. */
extern void require_readable_groups(const RuleSet *ruleset, const List *groups, Oid role,
                                    bool with_keys);

/* TIES_BEST counts the NULLs of whole rows, so it needs every column of the groups' tables. */
extern void require_breakable_ties(const RuleSet *ruleset, const List *groups, Oid role, Ties ties);

/* Both, and the rule set's guarantee must allow solving them with ties treated so. */
extern void require_resolvable_groups(const RuleSet *ruleset, const List *groups, Oid role,
                                      bool with_keys, Ties ties);

/* That, for all groups and the current user. */
extern void require_resolvable(const RuleSet *ruleset, bool with_keys, Ties ties);

/* The current user must be able to read all that the links of these rules depend on. */
extern void require_readable_links(const RuleSet *ruleset, const List *rules, bool with_keys);

#endif
