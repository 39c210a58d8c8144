/*
 * group.c
 *	  Splits a rule set into groups that share no changeable column.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "rules/attribute_class.h"
#include "rules/exactness.h"
#include "rules/graph.h"
#include "rules/group.h"
#include "rules/policy.h"
#include "rules/winner.h"

/* Numbers the rules, and lists under each column those that match it. */
static void
index_rules(RuleSet *ruleset)
{
	int number = 0;

	ruleset->writers = column_map_create();
	foreach_ptr(Rule, rule, ruleset->rules)
	{
		rule->number = number++;
		foreach_ptr(Column, column, rule->writes)
		{
			void **writers = column_map_place(ruleset->writers, *column);

			*writers = lappend(*writers, rule);
		}
	}
}

/* Unites the rule with the first that matches each of these columns. */
static void
unite_with_writers(const RuleSet *ruleset, const Rule *rule, const List *columns, UnionFind *sets)
{
	foreach_ptr(Column, column, columns)
	{
		const List *writers = ruleset_writers(ruleset, *column);

		if (writers != NIL)
			union_find_unite(sets, rule->number, ((Rule *) linitial(writers))->number);
	}
}

/* A List of rules for each group. */
static List *
partition_into_groups(RuleSet *ruleset)
{
	UnionFind sets = union_find_create(list_length(ruleset->rules));

	index_rules(ruleset);
	foreach_ptr(Rule, rule, ruleset->rules)
	{
		unite_with_writers(ruleset, rule, rule->reads, &sets);
		unite_with_writers(ruleset, rule, rule->writes, &sets);
	}
	return union_find_partition(&sets, ruleset->rules);
}

static void
add_policies(RuleGroup *group)
{
	foreach_ptr(Policy, policy, group->ruleset->policies)
		if (columns_contain(group->changeable, policy->column))
			group->columns = columns_add_all(group->columns, policy->reads);
	foreach_ptr(Policy, policy, group->ruleset->policies)
		if (columns_contain(group->columns, policy->column))
			group->policies = lappend(group->policies, policy);
}

/* All but its attribute classes.  Its changeable columns are not yet sorted. */
static RuleGroup *
make_group(RuleSet *ruleset, List *rules)
{
	RuleGroup *group = new_object(RuleGroup);
	ColumnMap *changeable = column_map_create();
	ColumnMap *columns = column_map_create();

	CHECK_FOR_INTERRUPTS();
	group->ruleset = ruleset;
	group->rules = rules;
	group->relids = rules_relids(rules);
	foreach_ptr(Rule, rule, rules)
	{
		group->changeable = columns_add_unseen(group->changeable, rule->writes, changeable);
		group->columns = columns_add_unseen(group->columns, rule->scanned, columns);
		group->columns = columns_add_unseen(group->columns, rule->writes, columns);
	}
	add_policies(group);
	judge_exactness(group);
	return group;
}

List *
form_groups(RuleSet *ruleset)
{
	List *groups = NIL;

	foreach_ptr(List, rules, partition_into_groups(ruleset))
	{
		RuleGroup *group = make_group(ruleset, rules);

		list_sort(group->changeable, column_order);
		group->attribute_classes = form_attribute_classes(group, group->changeable);
		foreach_ptr(Rule, rule, rules)
			rule->previous = rule_previous(group, rule);
		groups = lappend(groups, group);
	}
	return groups;
}

RuleGroup *
form_group_to_check(RuleSet *ruleset, const Rule *rule)
{
	List *checked = list_copy(rule->writes);
	RuleGroup *group = NULL;

	foreach_ptr(List, rules, partition_into_groups(ruleset))
		if (list_member_ptr(rules, rule))
			group = make_group(ruleset, rules);
	Assert(group != NULL);
	foreach_ptr(Winner, winner, ruleset->winners)
		checked = list_concat(checked, columns_common(winner->columns, group->changeable));
	group->attribute_classes = form_attribute_classes(group, checked);
	return group;
}
