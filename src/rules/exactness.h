/*
 * exactness.h
 *	  Decides whether one leader for each class of the TA closure gives exactly the MRIs.
 */
#ifndef MDCLEAN_EXACTNESS_H
#define MDCLEAN_EXACTNESS_H

#include "rules/condition.h"
#include "rules/ruleset.h"

/* Sets the group's exactness, and each rule's filtered comparisons. */
extern void judge_exactness(RuleGroup *group);

/* If the rule keeps the closure from being exact, makes the group's obstacle and remedy say so. */
extern bool blame_if_at_fault(RuleGroup *group, const Rule *rule);

/* Whether it has such a comparison, and that is not filtered. */
extern bool arm_has(const Arm *arm, const Comparison *comparison);

/* Whether the arm compares each column with itself. */
extern bool arm_compares_like_with_like(const Arm *arm);

#endif
