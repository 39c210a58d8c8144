/*
 * exactness.c
 *	  Decides whether one leader for each class of the TA closure gives exactly the MRIs.
 *
 * The paper claims so for every hit-simple-cyclic set, which is too much: see
 * sql/counterexamples.sql.  Two narrower tests are used, which docs/guarantees.md states.  Each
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

/* Notes why the group is not exact, and returns false for the failed test to pass on. */
static bool
blame(RuleGroup *group, char *obstacle, char *remedy)
{
	group->obstacle = obstacle;
	group->remedy = remedy;
	return false;
}

/*
 * This and the next three tests blame the group when they fail.  parents are the rules that change
 * what the arm reads.
 */
static bool
lies_on_cycle(RuleGroup *group, const Rule *rule, const Arm *arm, const List *parents)
{
	const Rule *parent = linitial(parents);
	char *read = columns_label(columns_common(arm_reads(arm), parent->writes));

	foreach_ptr(Rule, other, parents)
		if (other == rule || list_member_ptr(rule_ancestors(group, other, false), rule))
			return true;
	return blame(
		group,
		psprintf(
			"Rule \"%s\" reads %s, which rule \"%s\" changes, so the value chosen there decides what it links.",
			rule->name, read, parent->name),
		psprintf(
			"Add the condition of \"%s\" to that of \"%s\", or put the two into separate rule sets and clean one after the other.",
			parent->name, rule->name));
}

static bool
has_one_plain_changeable_comparison(RuleGroup *group, const Rule *rule, const Arm *arm)
{
	int count = 0;

	foreach_ptr(Comparison, comparison, arm->comparisons)
	{
		if (!comparison_reads_changeable(group, comparison))
			continue;
		if (!comparison->plain)
			return blame(
				group,
				psprintf("Rule \"%s\" has a comparison on a changeable column that is not plain.",
			             rule->name),
				"Compare that column with itself alone, by = or a built-in similarity.");
		if (++count > 1)
			return blame(group,
			             psprintf("Rule \"%s\" has more than one comparison on changeable columns.",
			                      rule->name),
			             "Keep one of them, or stop matching the other columns.");
	}
	return true;
}

/*
 * The arm's comparisons on fixed columns must be equalities that every arm of the parent has too.
 * All the rules of a cycle then stay within the same blocks.
 */
static bool
shares_fixed_comparisons(RuleGroup *group, const Rule *rule, const Arm *arm, const Rule *parent)
{
	foreach_ptr(Comparison, comparison, arm->comparisons)
	{
		if (comparison_reads_changeable(group, comparison))
			continue;
		if (comparison->kind != COMPARE_EQUAL ||
		    !equal(comparison->operands[LEFT], operand_over(comparison->operands[RIGHT], LEFT)))
			return blame(
				group,
				psprintf(
					"Rule \"%s\" is on a cycle, and has a comparison on fixed columns that is not an equality.",
					rule->name),
				"Make it an equality of one expression, or stop matching the column that the rule compares.");
		foreach_ptr(Arm, other, parent->arms)
			if (!arm_has(other, comparison))
				return blame(
					group,
					psprintf(
						"Rule \"%s\" changes what rule \"%s\" reads, and lacks its equality on %s.",
						parent->name, rule->name, columns_label(comparison->reads[LEFT])),
					psprintf("Add that equality to \"%s\", or remove it from \"%s\".", parent->name,
				             rule->name));
	}
	return true;
}

static bool
pairs_columns_with_themselves(RuleGroup *group, const Rule *rule)
{
	bool paired = rule_matches_like_with_like(rule);

	foreach_ptr(Arm, arm, rule->arms)
		paired = paired && arm_compares_like_with_like(arm);
	return paired ||
	       blame(
			   group,
			   psprintf(
				   "Rule \"%s\" is on a cycle or leads into one, and pairs different columns or tables.",
				   rule->name),
			   "Break the cycle: stop matching the columns that its rules compare.");
}

/* Whether an arm reads nothing that changes, or else passes all the tests for a closed cycle. */
static bool
is_closed(RuleGroup *group, const Rule *rule, const Arm *arm)
{
	List *parents = ruleset_rules_writing(group->ruleset, arm_reads(arm));

	if (parents == NIL)
		return true;
	if (!lies_on_cycle(group, rule, arm, parents) ||
	    !has_one_plain_changeable_comparison(group, rule, arm) ||
	    !pairs_columns_with_themselves(group, rule))
		return false;
	foreach_ptr(Rule, parent, parents)
		if (!pairs_columns_with_themselves(group, parent) ||
		    !shares_fixed_comparisons(group, rule, arm, parent))
			return false;
	return true;
}

static Exactness
exactness_of(RuleGroup *group)
{
	if (!interacts(group))
		return EXACT_NON_INTERACTING;
	if (filter_all_edges(group))
		return EXACT_AFTER_FILTERING;
	foreach_ptr(Rule, rule, group->rules)
		foreach_ptr(Arm, arm, rule->arms)
			if (!is_closed(group, rule, arm))
				return NOT_EXACT;
	return EXACT_CLOSED_CYCLES;
}

void
judge_exactness(RuleGroup *group)
{
	group->exactness = exactness_of(group);
}
