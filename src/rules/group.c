/*
 * group.c
 *	  Splits a rule set into groups that share no changeable column.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "rules/attribute_class.h"
#include "rules/exactness.h"
#include "rules/group.h"
#include "rules/policy.h"

static bool
touches_what_is_written(const Rule *rule, const Rule *writer)
{
	return columns_common(rule->reads, writer->writes) != NIL ||
	       columns_common(rule->writes, writer->writes) != NIL;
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

static RuleGroup *
make_group(RuleSet *ruleset, List *rules)
{
	RuleGroup *group = new_object(RuleGroup);

	group->ruleset = ruleset;
	group->rules = rules;
	group->relids = rules_relids(rules);
	foreach_ptr(Rule, rule, rules)
	{
		group->changeable = columns_add_all(group->changeable, rule->writes);
		group->columns =
			columns_add_all(columns_add_all(group->columns, rule->scanned), rule->writes);
	}
	list_sort(group->changeable, column_order);
	add_policies(group);
	group->attribute_classes = form_attribute_classes(group);
	judge_exactness(group);
	return group;
}

List *
form_groups(RuleSet *ruleset)
{
	const List *rules = ruleset->rules;
	UnionFind sets = union_find_create(list_length(rules));

	List *groups = NIL;

	for (int i = 0; i < list_length(rules); i++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < list_length(rules); j++)
			if (touches_what_is_written(list_nth(rules, i), list_nth(rules, j)))
				union_find_unite(&sets, i, j);
	}
	foreach_ptr(List, members, union_find_partition(&sets, rules))
		groups = lappend(groups, make_group(ruleset, members));
	return groups;
}
