/*
 * exactness.c
 *	  Decides whether one leader for each class of the TA closure gives exactly the MRIs.
 *
 * The paper claims so for every hit-simple-cyclic set, which is too much: see
 * sql/counterexamples.sql.  Two narrower tests are used, which docs/theory.md states.  Each
 * arm of an OR is tested as a rule of its own.
 */
#include "postgres.h"

#include "rules/exactness.h"
#include "rules/graph.h"
#include "rules/group.h"

/* Whether some comparison that is not filtered reads a changeable column. */
static bool
interacts(const RuleGroup *group)
{
	foreach_ptr(Rule, rule, group->rules)
		if (ruleset_changes_any(group->ruleset, rule->reads) &&
		    ruleset_changes_any(group->ruleset, rule_unfiltered_reads(rule)))
			return true;
	return false;
}

bool
arm_has(const Arm *arm, const Comparison *comparison)
{
	foreach_ptr(Comparison, own, arm->comparisons)
		if (!own->filtered && comparisons_alike(own, comparison))
			return true;
	return false;
}

static bool
matches_compared_cells(const Rule *rule, const Comparison *plain)
{
	foreach_ptr(Match, match, rule->matches)
		if (columns_contain(plain->reads[LEFT], match->columns[LEFT]) &&
		    columns_contain(plain->reads[RIGHT], match->columns[RIGHT]))
			return true;
	return false;
}

/* Whether part reads only fixed columns, and holds wherever whole does. */
static bool
is_fixed_part_of(const RuleGroup *group, const Arm *part, const Arm *whole)
{
	foreach_ptr(Comparison, comparison, part->comparisons)
		if (!comparison->filtered &&
		    (comparison_reads_changeable(group, comparison) || !arm_has(whole, comparison)))
			return false;
	return true;
}

/* Whether some rule matches the two cells wherever the rest of the arm holds. */
static bool
is_implied(const RuleGroup *group, const Arm *arm, const Comparison *plain)
{
	foreach_ptr(Rule, other, ruleset_rules_writing(group->ruleset, plain->reads[LEFT]))
		if (matches_compared_cells(other, plain))
			foreach_ptr(Arm, part, other->arms)
				if (is_fixed_part_of(group, part, arm))
					return true;
	return false;
}

/* Filters each comparison that another rule makes true.  Returns whether there was one. */
static bool
filter_once(const RuleGroup *group)
{
	bool any = false;

	foreach_ptr(Rule, rule, group->rules)
		foreach_ptr(Arm, arm, rule->arms)
			foreach_ptr(Comparison, comparison, arm->comparisons)
				if (comparison->plain && !comparison->filtered &&
				    is_implied(group, arm, comparison))
					any = comparison->filtered = true;
	return any;
}

/* Filtering that leaves an edge is discarded: mixed with cycles it is wrong. */
static bool
filter_all_edges(const RuleGroup *group)
{
	while (filter_once(group))
		;
	if (!interacts(group))
		return true;
	foreach_ptr(Rule, rule, group->rules)
		foreach_ptr(Arm, arm, rule->arms)
			foreach_ptr(Comparison, comparison, arm->comparisons)
				comparison->filtered = false;
	return false;
}

bool
arm_compares_like_with_like(const Arm *arm)
{
	foreach_ptr(Comparison, comparison, arm->comparisons)
		if (comparison->kind != COMPARE_FILTER &&
		    !columns_same(comparison->reads[LEFT], comparison->reads[RIGHT]))
			return false;
	return true;
}

/* Whether the rule changes a column that it compares, or one that leads back to such a column. */
static bool
lies_on_cycle(const RuleGroup *group, const Rule *rule, const List *parents)
{
	foreach_ptr(Rule, other, parents)
		if (other == rule || list_member_ptr(rule_ancestors(group, other, false), rule))
			return true;
	return false;
}

static bool
has_one_plain_changeable_comparison(const RuleGroup *group, const Arm *arm)
{
	int count = 0;

	foreach_ptr(Comparison, comparison, arm->comparisons)
		if (comparison_reads_changeable(group, comparison) && (!comparison->plain || ++count > 1))
			return false;
	return true;
}

/*
 * The arm's comparisons on fixed columns must be equalities that every arm of the parent has too.
 * All the rules of a cycle then stay within the same blocks.
 */
static bool
shares_fixed_comparisons(const RuleGroup *group, const Arm *arm, const Rule *parent)
{
	foreach_ptr(Comparison, comparison, arm->comparisons)
	{
		if (comparison_reads_changeable(group, comparison))
			continue;
		if (comparison->kind != COMPARE_EQUAL ||
		    !equal(comparison->operands[LEFT], operand_over(comparison->operands[RIGHT], LEFT)))
			return false;
		foreach_ptr(Arm, other, parent->arms)
			if (!arm_has(other, comparison))
				return false;
	}
	return true;
}

static bool
pairs_columns_with_themselves(const Rule *rule)
{
	foreach_ptr(Arm, arm, rule->arms)
		if (!arm_compares_like_with_like(arm))
			return false;
	return rule_matches_like_with_like(rule);
}

/* Whether an arm passes all the tests for a closed cycle.  parents change what it reads. */
static bool
is_closed(const RuleGroup *group, const Rule *rule, const Arm *arm, const List *parents)
{
	if (!lies_on_cycle(group, rule, parents) || !has_one_plain_changeable_comparison(group, arm) ||
	    !pairs_columns_with_themselves(rule))
		return false;
	foreach_ptr(Rule, parent, parents)
		if (!pairs_columns_with_themselves(parent) || !shares_fixed_comparisons(group, arm, parent))
			return false;
	return true;
}

/*
 * Says why the group is not exact, and what to do.  Who writes a cycle nearly always means that the
 * rows are one thing, which is what find_duplicates() is for.
 */
static void
blame(RuleGroup *group, const Rule *rule, const List *parents)
{
	const Rule *parent = list_member_ptr(parents, rule) ? rule : linitial(parents);
	List *columns = columns_common(rule->reads, parent->writes);
	char *read = columns_label(columns);

	if (parent == rule)
		group->obstacle = psprintf(
			"Rule \"%s\" compares %s and also changes %s, so one change can lead to another.",
			rule->name, read, list_length(columns) == 1 ? "it" : "them");
	else
		group->obstacle = psprintf(
			"Rule \"%s\" compares %s, which rule \"%s\" changes, so one change can lead to another.",
			rule->name, read, parent->name);
	if (!lies_on_cycle(group, rule, parents))
		group->remedy = psprintf(
			"Put \"%s\" and \"%s\" into separate rule sets and clean one after the other, or add the condition of \"%s\" to that of \"%s\".",
			parent->name, rule->name, parent->name, rule->name);
	else if (rule->relids[LEFT] == rule->relids[RIGHT])
		group->remedy =
			"To compare the values as they stand, drop the rule and pass its condition to mdclean.find_duplicates(condition => ...).";
	else
		group->remedy =
			psprintf("Take %s out of the columns that \"%s\" matches.", read, parent->name);
}

bool
blame_if_at_fault(RuleGroup *group, const Rule *rule)
{
	foreach_ptr(Arm, arm, rule->arms)
	{
		List *parents = ruleset_rules_writing(group->ruleset, arm_reads(arm));

		if (parents == NIL || is_closed(group, rule, arm, parents))
			continue;
		blame(group, rule, parents);
		return true;
	}
	return false;
}

static Exactness
exactness_of(RuleGroup *group)
{
	if (!interacts(group))
		return EXACT_NON_INTERACTING;
	if (filter_all_edges(group))
		return EXACT_AFTER_FILTERING;
	foreach_ptr(Rule, rule, group->rules)
		if (blame_if_at_fault(group, rule))
			return NOT_EXACT;
	return EXACT_CLOSED_CYCLES;
}

void
judge_exactness(RuleGroup *group)
{
	group->exactness = exactness_of(group);
}
