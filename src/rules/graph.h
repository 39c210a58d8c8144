/*
 * graph.h
 *	  The MD graph: an edge leads from a rule to each rule that reads what it matches.
 */
#ifndef MDCLEAN_GRAPH_H
#define MDCLEAN_GRAPH_H

#include "rules/condition.h"
#include "rules/ruleset.h"

/* The rules with an edge into what reads these columns, and those with a path. */
extern List *rules_writing(const List *rules, const List *columns);
extern List *rule_ancestors(const RuleGroup *group, const Rule *rule, bool as_written);

/* rules_writing() among all of a set's rules, in a time that does not grow with the others. */
extern List *ruleset_rules_writing(const RuleSet *ruleset, const List *columns);

/* The rules that have these numbers, in order. */
extern List *rules_numbered(const RuleSet *ruleset, const Bitmapset *numbers);

/* What Rule.previous is to hold.  The group's exactness must have been judged. */
extern List *rule_previous(const RuleGroup *group, Rule *rule);

/* What the comparisons read, less those that are filtered. */
extern List *arm_reads(const Arm *arm);
extern List *rule_unfiltered_reads(const Rule *rule);

#endif
