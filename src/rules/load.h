/*
 * load.h
 *	  Loads a rule set with all its members, analyses its conditions, and forms its groups.
 */
#ifndef MDCLEAN_LOAD_H
#define MDCLEAN_LOAD_H

#include "rules/ruleset.h"

/* Locks the rule set and its tables for reading.  An error if it is missing or has no rules. */
extern RuleSet *ruleset_load(const char *name);

/* The same for a result about all its tables, to which a lost rule matters; see lost.h. */
extern RuleSet *ruleset_load_whole(const char *name);

/*
 * Loads what it takes to check a rule that was just added to a set that is open to change.  It has
 * all the rules but no lost ones, and one group: see form_group_to_check().
 */
extern void ruleset_load_to_check(RuleSet *ruleset, const char *new_rule);

#endif
