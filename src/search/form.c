/*
 * form.c
 *	  The forms of a group's rules of which the search knows more than of others.
 */
#include "postgres.h"

#include "rules/graph.h"
#include "search/form.h"
#include "search/stand_in.h"

static bool
is_plain_on_one_column(const Comparison *comparison)
{
	return comparison->plain && columns_same(comparison->reads[LEFT], comparison->reads[RIGHT]);
}

/* Whether the rule is as all three forms need it. */
static bool
is_simple(const RuleGroup *group, const Rule *rule)
{
	foreach_ptr(Arm, arm, rule->arms)
		foreach_ptr(Comparison, comparison, arm->comparisons)
			if (comparison_reads_changeable(group, comparison) &&
			    !is_plain_on_one_column(comparison))
				return false;
	return rule_matches_like_with_like(rule);
}

GroupForm
form_of(const RuleGroup *group)
{
	GroupForm form = {.reads_only_static = true, .links_last = true, .links_whole_rows = true};

	foreach_ptr(AttributeClass, attributes, group->attribute_classes)
	{
		if (attributes->is_read && type_is_finite(attributes->type))
			return (GroupForm){0};
		form.reads_only_static &= attributes->is_static || !attributes->is_read;
	}
	foreach_ptr(Rule, rule, group->rules)
	{
		List *compared = columns_common(rule->reads, group->changeable);

		if (!is_simple(group, rule))
			return (GroupForm){0};
		form.links_last &=
			list_length(columns_common(compared, rule->writes)) == list_length(compared);
		form.links_whole_rows &= list_length(rule->writes) == list_length(group->changeable);
	}
	return form;
}

bool
arm_stands_alone(const RuleGroup *group, const Arm *arm)
{
	const Comparison *only = list_length(arm->comparisons) == 1 ? linitial(arm->comparisons) : NULL;
	const AttributeClass *attributes;

	if (only == NULL || !is_plain_on_one_column(only))
		return false;
	attributes = ruleset_attribute_class(group->ruleset, column_nth(only->reads[LEFT], 0));
	return attributes == NULL || list_length(attributes->columns) == 1;
}

bool
arm_is_bare_key(const RuleGroup *group, const Arm *arm)
{
	return arm_stands_alone(group, arm) && comparison_is_bare_equality(linitial(arm->comparisons));
}

bool
is_read_alone(const RuleGroup *group, Column column)
{
	foreach_ptr(Rule, rule, group->rules)
		foreach_ptr(Arm, arm, rule->arms)
			if (columns_contain(arm_reads(arm), column) && !arm_stands_alone(group, arm))
				return false;
	return true;
}
