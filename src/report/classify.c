/*
 * classify.c
 *	  Names each group's class in the paper, and says how it is solved.
 */
#include "postgres.h"

#include "base/call.h"
#include "base/text.h"
#include "rules/exactness.h"
#include "rules/graph.h"
#include "rules/linear_pair.h"
#include "rules/load.h"
#include "rules/policy.h"
#include "rules/rights.h"
#include "search/form.h"

static List *
parents_of(const RuleGroup *group, const Rule *rule)
{
	return rules_writing(group->rules, rule->reads);
}

static bool
has_simple_form(const RuleGroup *group, const Rule *rule)
{
	foreach_ptr(Arm, arm, rule->arms)
		if (!arm_compares_like_with_like(arm))
			return false;
	return rule_matches_like_with_like(rule) &&
	       list_length(columns_common(rule->reads, group->changeable)) <= 1;
}

static bool
is_hit_simple_cyclic(const RuleGroup *group)
{
	List *hitting = NIL;

	foreach_ptr(Rule, rule, group->rules)
	{
		if (!has_simple_form(group, rule))
			return false;
		if (list_member_ptr(rule_ancestors(group, rule, true), rule))
			hitting = list_concat_unique_ptr(hitting, parents_of(group, rule));
	}
	return list_length(hitting) == list_length(group->rules);
}

static const char *
paper_class(const RuleGroup *group)
{
	int nrules = list_length(group->rules);
	int nedges = 0;
	bool loops = false;
	bool one_cycle = true;

	foreach_ptr(Rule, rule, group->rules)
	{
		List *parents = parents_of(group, rule);

		nedges += list_length(parents);
		loops |= list_member_ptr(parents, rule);
		one_cycle &=
			list_length(parents) == 1 && list_length(rule_ancestors(group, rule, true)) == nrules;
	}
	if (nedges == 0)
		return "non-interacting";
	if (is_hit_simple_cyclic(group))
		return one_cycle ? "simple-cycle" : "hit-simple-cyclic";
	return nrules == 2 && nedges == 1 && !loops ? "linear-pair" : "other";
}

static Verdict
judge_inexact(const RuleGroup *group)
{
	const Rule *one = linitial(group->rules);
	const Rule *other = llast(group->rules);
	Verdict verdict = {"unknown", "That takes a search, which may be refused as too hard."};

	if (strcmp(paper_class(group), "linear-pair") == 0)
		verdict = parents_of(group, one) == NIL ? judge_linear_pair(one, other)
		                                        : judge_linear_pair(other, one);
	else if (form_of(group).links_whole_rows)
		verdict.reason =
			"Rows that are linked stay linked, so only those where a winner makes a new link take a search.";
	verdict.reason = psprintf("%s %s %s", group->obstacle, verdict.reason, group->remedy);
	return verdict;
}

static Verdict
judge(const RuleGroup *group)
{
	switch (group->exactness)
	{
		case EXACT_NON_INTERACTING:
			return (Verdict){"easy", "No rule reads a column that a rule changes."};
		case EXACT_AFTER_FILTERING:
			return (Verdict){
				"easy",
				"Wherever a rule compares values that can change, another rule has already made them equal."};
		case EXACT_CLOSED_CYCLES:
			return (Verdict){
				"easy",
				"The rules change columns that they compare, but only so that no change makes a new link."};
		case NOT_EXACT:
			break;
	}
	return judge_inexact(group);
}

static const char *
method_of(const RuleGroup *group)
{
	if (group->exactness != NOT_EXACT)
		return "closure";
	return group->ruleset->guarantee == GUARANTEE_APPROXIMATE ? "chase" : "search";
}

SQL_FUNCTION(mdclean_classify)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);

	require_visible_rules(ruleset);
	foreach_ptr(RuleGroup, group, ruleset->groups)
	{
		Verdict verdict = judge(group);
		List *names = NIL;
		Row row = {0};

		foreach_ptr(Rule, rule, group->rules)
			names = lappend(names, rule->name);
		put_datum(&row, strings_to_array(names));
		put_text(&row, paper_class(group));
		put_text(&row, verdict.complexity);
		put_text(&row, method_of(group));
		put_text(&row, psprintf("%s%s", verdict.reason, policy_remark(list_make1(group))));
		result_add(&result, &row);
	}
	return (Datum) 0;
}
