/*
 * group.h
 *	  Independent groups of rules, their MD graphs, and when their closure is exact.
 */
#ifndef MDCLEAN_GROUP_H
#define MDCLEAN_GROUP_H

#include "rules/ruleset.h"

/*
 * Each with its attribute classes and its exactness.  The rules' conditions must have been
 * analysed.
 */
extern List *form_groups(RuleSet *ruleset);

/*
 * Only a new rule's group, with its exactness.  Its changeable columns are in no order, its rules
 * have no PS(m), and its attribute classes are only the rule's own and those that have a Winner.
 */
extern RuleGroup *form_group_to_check(RuleSet *ruleset, const Rule *rule);

#endif
