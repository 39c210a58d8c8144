/*
 * group.h
 *	  Independent groups of rules, their MD graphs, and when their closure is exact.
 */
#ifndef MDCLEAN_GROUP_H
#define MDCLEAN_GROUP_H

#include "rules/ruleset.h"

/* group.c */
extern List *form_groups(RuleSet *ruleset);
extern List *groups_changing(const RuleSet *ruleset, const List *columns);
extern List *rules_relids(const List *rules);
extern bool rules_on_same_tables(const Rule *a, const Rule *b);

extern bool comparison_reads_changeable(const RuleGroup *group, const Comparison *comparison);
extern bool rule_reads_changeable(const RuleGroup *group, const Rule *rule);

/* Whether the rule is on one table and matches each column with itself. */
extern bool rule_matches_like_with_like(const Rule *rule);

/*
 * shared_equality.c: the equalities (Comparison, of the first rule) on fixed columns that hold for
 * every pair that any of the rules links.  Each gives every table one expression to split it by.
 */
extern List *shared_equalities(const RuleSet *ruleset, const List *rules);

/* attribute_class.c */
extern List *form_attribute_classes(RuleGroup *group);

/* graph.c: the rules with an edge into what reads these columns, and those with a path. */
extern List *rules_writing(const List *rules, const List *columns);
extern List *rule_ancestors(const RuleGroup *group, const Rule *rule, bool as_written);

/* What the comparisons read, less those that are filtered. */
extern List *branch_reads(const Branch *branch);
extern List *rule_unfiltered_reads(const Rule *rule);

/* exactness.c: sets the group's exactness, and each rule's filtered comparisons and PS(m). */
extern void judge_exactness(RuleGroup *group);
extern bool branch_has(const Branch *branch, const Comparison *comparison);

/* Whether the branch compares each column with itself. */
extern bool branch_compares_like_with_like(const Branch *branch);

#endif
