/*
 * rule.h
 *	  Declares, loads, lists and drops rules.
 */
#ifndef MDCLEAN_RULE_H
#define MDCLEAN_RULE_H

#include "nodes/parsenodes.h"

#include "rules/deduplication.h"

#define MAX_RULES 1000

/* An error if a rule set may not have so many.  declare_rule() leaves this to its caller. */
extern void require_few_rules(int count);

/* One rule from its view, not yet analysed, and a copy of one that is not find_duplicates()'s. */
extern Rule *load_rule(const RuleSet *ruleset, Oid view);
extern Rule *copy_loaded_rule(const Rule *rule);

/* By name, with their conditions not yet split into arms. */
extern List *load_rules(const RuleSet *ruleset);

/* As the argument "match" of add_md(). */
extern char *match_text(const Rule *rule);

/* Adds a rule.  False, with nothing done, if the rule set has this very rule already. */
extern bool declare_rule(const RuleSet *ruleset, const char *name, const Oid relids[2],
                         const char *condition, const char *match);

/* Adds or replaces the rule of find_duplicates().  The tables of its entities stay as they are. */
extern void declare_deduplicating_rule(const RuleSet *ruleset, const char *name,
                                       const DeduplicationCall *call, const char *match);

/* Also one that is lost, and with any stored entities.  Returns whether there was any. */
extern bool drop_rule(const RuleSet *ruleset, const char *name);

#endif
