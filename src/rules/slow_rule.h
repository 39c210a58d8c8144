/*
 * slow_rule.h
 *	  Tells the author of a rule that it will compare all pairs of rows.
 */
#ifndef MDCLEAN_SLOW_RULE_H
#define MDCLEAN_SLOW_RULE_H

#include "rules/ruleset.h"

/* A notice, if some alternative of the condition has no fast join at all. */
extern void notice_slow_rule(const RuleSet *ruleset, const Rule *rule);

#endif
