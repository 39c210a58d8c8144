/*
 * explain.c
 *	  Says which method answers a query, and with which guarantee.
 *
 * Where a group has no exact closure, that depends on the rows, so the group is solved to find out.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "base/call.h"
#include "query/analysis.h"
#include "rules/policy.h"
#include "source/classes.h"
#include "query/conditional/method.h"
#include "query/expand.h"
#include "rules/guarantee.h"

/* Whether a value that the search never tries could matter to a fuzzy comparison. */
static bool
leaves_out_values(const Analysis *analysis)
{
	foreach_ptr(RuleGroup, group, analysis->groups)
		foreach_ptr(Rule, rule, group->exactness == NOT_EXACT ? group->rules : NIL)
			foreach_ptr(Arm, arm, rule->arms)
				foreach_ptr(Comparison, comparison, arm->comparisons)
					if (comparison_reads_changeable(group, comparison) &&
					    !comparison_is_bare_equality(comparison))
						return true;
	return false;
}

static bool
is_refused(const Analysis *analysis, Proof proof)
{
	return proof != PROOF_EXACT && (analysis->ruleset->guarantee == GUARANTEE_EXACT ||
	                                demand_of(analysis) >= DEMAND_SETTLED);
}

static const char *
guarantee_remark(const Analysis *analysis, Proof proof)
{
	Guarantee guarantee = analysis->ruleset->guarantee;

	if (!analysis->searched)
		return "";
	if (proof == PROOF_EXACT)
		return " Every cell that it reads is settled.";
	if (guarantee == GUARANTEE_EXACT)
		return " It is refused, since the search exceeds mdclean.search_budget: raise that, or see mdclean.set_guarantee().";
	if (is_refused(analysis, proof))
		return " It is refused, since it is not monotone and some cells are unsettled.";
	if (guarantee == GUARANTEE_SOUND)
		return " Some cells are unsettled, so answers may be missing.";
	if (guarantee == GUARANTEE_LOCAL)
		return " The answers hold unless a way of cleaning links unrelated rows on purpose, and some may be missing.";
	return " The answers are those of one resolved instance, which may not be minimal.";
}

/* Through plain views, which need not reach a rule's table to have one under them. */
static List *
add_materialized_views(List *relids, const RuleSet *ruleset, Query *query)
{
	check_stack_depth();
	foreach_node(Query, part, all_queries(query))
		foreach_node(RangeTblEntry, entry, part->rtable)
		{
			Query *view = plain_view_query(ruleset, entry);

			if (view != NULL)
				relids = add_materialized_views(relids, ruleset, view);
			else if (entry->rtekind == RTE_RELATION && entry->relkind == RELKIND_MATVIEW &&
			         !list_member_oid(ruleset->relids, entry->relid))
				relids = list_append_unique_oid(relids, entry->relid);
		}
	return relids;
}

static const char *
materialized_remark(const Analysis *analysis)
{
	const char *remark = "";

	foreach_oid(relid, add_materialized_views(NIL, analysis->ruleset, analysis->query))
		remark = psprintf(
			"%s Materialized view \"%s\" is taken as it stands, even where it has copies of dirty values.",
			remark, get_rel_name(relid));
	return remark;
}

SQL_FUNCTION(mdclean_explain_query)
{
	Analysis *analysis = analyze_argument(fcinfo, RESOLVED_ANSWERS);
	bool searches = analysis->ruleset->guarantee != GUARANTEE_APPROXIMATE;
	const char *materialized = materialized_remark(analysis);
	const char *budget = "";
	Proof proof;
	Row row = {0};

	proof = judge_groups(analysis->ruleset, analysis->groups, analysis->changeable,
	                     demand_of(analysis));
	put_bool(&row, analysis->ujcq);
	put_text(&row, method_name(analysis->method));
	if (analysis->method == METHOD_CONDITIONAL)
		budget = conditional_budget_remark(analysis);

	/* What may exceed the budget under "exact" may be left out under the others. */
	if (is_refused(analysis, proof))
		put_null(&row);
	else
		put_text(&row, budget[0] != '\0' ? guarantee_names[analysis->ruleset->guarantee]
		                                 : guarantee_achieved(analysis->ruleset, proof));
	put_text(
		&row,
		psprintf(
			"%s%s%s%s%s%s%s", analysis->reason, budget,
			is_limited(analysis->query) && !analysis->top_n && analysis->method != METHOD_DIRECT
				? " Its limit pages through the answers, since no rule can change their order."
				: "",
			materialized, guarantee_remark(analysis, proof),
			searches && leaves_out_values(analysis)
				? " The search tries the values in the tables and fresh ones; it leaves out invented in-between values, which a fuzzy condition could tell apart."
				: "",
			policy_remark(analysis->groups)));
	return result_row(fcinfo, &row);
}
