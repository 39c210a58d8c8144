/*
 * analysis.c
 *	  Chooses the cheapest exact method for a query.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"

#include "base/call.h"
#include "base/memory.h"
#include "query/aggregate_rows.h"
#include "query/analysis.h"
#include "query/attack_graph.h"
#include "query/expand.h"
#include "query/monotone.h"
#include "query/parameters.h"
#include "query/pinning.h"
#include "query/refusals.h"
#include "query/top_n.h"
#include "rules/load.h"
#include "rules/winner.h"
#include "source/access.h"
#include "base/system.h"
#include "query/conditional/obstacles.h"
#include "query/incomparable.h"

const char *
method_name(Method method)
{
	static const char *const names[] = {[METHOD_DIRECT] = "direct",
	                                    [METHOD_REWRITE] = "rewrite",
	                                    [METHOD_CQA] = "cqa",
	                                    [METHOD_LINEAGE] = "lineage",
	                                    [METHOD_RANGES] = "lineage",
	                                    [METHOD_CONDITIONAL] = "lineage",
	                                    [METHOD_ENUMERATE] = "enumerate"};

	return names[method];
}

/* Whether a hidden output is still needed once ORDER BY is gone. */
static bool
is_grouped_or_windowed_by(const Query *query, Index reference)
{
	List *clauses = list_concat_copy(query->groupClause, query->distinctClause);

	foreach_node(WindowClause, window, query->windowClause)
		clauses = list_concat(list_concat(clauses, window->partitionClause), window->orderClause);
	return reference == 0 || get_sortgroupref_clause_noerr(reference, clauses) != NULL;
}

/*
 * A copy without the top ORDER BY and LIMIT, which statement.c applies to the answers.  Under
 * DISTINCT ON the order stays, since it decides which rows there are.  A hidden one stays too.
 */
static Query *
without_ordering(const Query *query, bool has_hidden_order)
{
	Query *body = copyObjectImpl(query);
	List *kept = NIL;

	body->limitCount = body->limitOffset = NULL;
	body->limitOption = LIMIT_OPTION_COUNT;
	if (body->hasDistinctOn || has_hidden_order)
		return body;
	body->sortClause = NIL;
	foreach_node(TargetEntry, entry, body->targetList)
		if (!entry->resjunk || is_grouped_or_windowed_by(body, entry->ressortgroupref))
			kept = lappend(kept, entry);
	body->targetList = kept;
	return body;
}

static void
choose(Analysis *analysis, Method method, List *arms, char *reason)
{
	analysis->method = method;
	analysis->arms = arms;
	analysis->reason = reason;
}

static bool
reads_together(const Analysis *analysis)
{
	foreach_ptr(Column, column, analysis->changeable)
		if (is_decided_by(ruleset_attribute_class(analysis->ruleset, *column), WINNER_TOGETHER))
			return true;
	return false;
}

/* Takes rewrite or else cqa where they are complete, and otherwise lineage, which always is. */
static void
choose_for_monotone(Analysis *analysis, List *arms)
{
	const Shape *only = list_length(arms) == 1 ? linitial(arms) : NULL;
	const AttributeClass *unpinned =
		only != NULL ? unpinned_attribute_class(analysis->ruleset, only) : NULL;
	char *obstacle = "The query is a union.";

	if (analysis->searched)
		obstacle = "The rules have no exact closure, so cells do not vary independently.";
	else if (reads_together(analysis))
		obstacle = "Columns that vote together are tied as one, even where their leaders agree.";
	else if (analysis->question == RESOLVED_ANSWERS && only != NULL)
	{
		if (unpinned == NULL)
		{
			choose(
				analysis, METHOD_REWRITE, arms,
				"Each changeable column that the query reads is one of its outputs or a constant, so only cells that were won outright can give an answer.");
			return;
		}
		obstacle = psprintf(
			"Not every read of %s is the same output or constant, so a tie can still give an answer.",
			columns_label(unpinned->columns));
		analysis->cqa_relations = plan_cqa(analysis->ruleset, only);
	}
	if (analysis->cqa_relations != NIL)
		choose(
			analysis, METHOD_CQA, arms,
			psprintf(
				"%s The rules are keys and the join's attack graph is acyclic, so its consistent answers have a first-order rewriting.",
				obstacle));
	else
		choose(
			analysis, METHOD_LINEAGE, arms,
			psprintf(
				"%s An answer is resolved when the choices that produce it cover every way of breaking its ties.",
				obstacle));
}

static bool
can_carry_choices(const List *arms)
{
	foreach_ptr(Shape, shape, arms)
		if (reads_whole_uncertain_row(shape))
			return false;
	return true;
}

/* For a query that is not monotone, or whose limit or order has to be followed through it. */
static void
choose_for_any(Analysis *analysis, Shape *expanded)
{
	const char *obstacle = analysis->as_in_0_1 ? "what release 0.1 could not follow ties through"
	                                           : conditioning_obstacle(expanded);
	Shape *rows = NULL;

	/* The method for plain aggregates sorts nothing, but has no wider bounds to fall back on. */
	if ((obstacle != NULL || analysis->is_for_view ||
	     analysis->ruleset->guarantee == GUARANTEE_EXACT) &&
	    !analysis->top_n && !analysis->has_hidden_order && analysis->question != POSSIBLE_ANSWERS)
		rows = rows_under_aggregates(analysis->ruleset, expanded->query,
		                             analysis->question == RESOLVED_RANGES);
	if (rows != NULL)
		choose(
			analysis, METHOD_RANGES, list_make1(rows),
			"The aggregates are count, sum, min and max, whose least and greatest values follow from each tie apart.");
	else if (obstacle == NULL)
		choose(
			analysis, METHOD_CONDITIONAL, list_make1(expanded),
			"Each row carries the condition under which it exists, through negation, groups and limits, so an answer depends only on the ties that reach it.");
	else
		choose(
			analysis, METHOD_ENUMERATE, list_make1(expanded),
			psprintf(
				"The query has %s, so it runs once for each way of breaking the ties that it meets. It may exceed mdclean.search_budget, if those are more than a few.",
				obstacle));
	if (analysis->top_n)
		analysis->reason = psprintf(
			"The limit is part of the query, and applies in each way of cleaning the data. %s",
			analysis->reason);
}

/* Tries the methods from the cheapest on.  body is the query before its views were expanded. */
static void
choose_method(Analysis *analysis, Query *body, Shape *expanded)
{
	List *arms = analysis->question != RESOLVED_RANGES
	                 ? monotone_arms(analysis->ruleset, expanded->query)
	                 : NIL;

	analysis->ujcq = list_length(arms) == 1 && is_ujcq(linitial(arms));
	if (expanded->atoms == NIL && !analysis->has_hidden_order)
	{
		Shape *as_written = new_object(Shape);

		as_written->query = body;
		choose(analysis, METHOD_DIRECT, list_make1(as_written),
		       "The query reads no changeable column.");
	}
	else if (!analysis->top_n && !analysis->has_hidden_order && arms != NIL &&
	         can_carry_choices(arms))
		choose_for_monotone(analysis, arms);
	else
		choose_for_any(analysis, expanded);
}

static void
require_outputs(const Query *query, Question question)
{
	if (outputs_of(query) == NIL)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("the query has no output columns"),
		        errhint("To ask whether there is any answer, select true."));
	if (question == RESOLVED_RANGES && !query->hasAggs)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("the query has no aggregate at its top level"),
		        errhint("Use mdclean.resolved_answers() and mdclean.possible_answers()."));
}

/* The argument has what is asked, and no more yet. */
static Analysis *
analyze(Analysis asked)
{
	Analysis *analysis = new_object(Analysis);
	const RuleSet *ruleset = asked.ruleset;
	Question question = asked.question;
	Query *query = without_group_entries(asked.query);
	Query *body;
	Shape *expanded;

	*analysis = asked;
	require_supported_query(ruleset, query);
	require_outputs(query, question);
	analysis->top_n = is_top_n(ruleset, query);
	analysis->has_hidden_order = has_hidden_order(ruleset, query);
	body = analysis->top_n ? copyObjectImpl(query)
	                       : without_ordering(query, analysis->has_hidden_order);
	print_incomparable_outputs(body, question == RESOLVED_RANGES);
	expanded = shape_of(ruleset, expand_query(ruleset, body, &analysis->views));
	foreach_ptr(Atom, atom, expanded->atoms)
		analysis->changeable = columns_add_all(analysis->changeable, atom->changeable);
	analysis->groups = groups_changing(ruleset, analysis->changeable);
	foreach_ptr(RuleGroup, group, analysis->groups)
		analysis->searched |= group->exactness == NOT_EXACT;
	choose_method(analysis, body, expanded);
	return analysis;
}

Analysis *
analyze_query(const RuleSet *ruleset, Query *query, Question question)
{
	return analyze((Analysis){.ruleset = ruleset,
	                          .question = question,
	                          .query = query,
	                          .as_in_0_1 = !extension_is_updated()});
}

Analysis *
analyze_for_view(const RuleSet *ruleset, Query *query, bool as_in_0_1)
{
	return analyze((Analysis){.ruleset = ruleset,
	                          .question = RESOLVED_ANSWERS,
	                          .query = query,
	                          .as_in_0_1 = as_in_0_1,
	                          .is_for_view = true});
}

Analysis *
analyze_argument(FunctionCallInfo fcinfo, Question question)
{
	char *text = required_text_arg(fcinfo, 0, "query");
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 1, "ruleset"));

	return analyze_query(ruleset, analyze_bound_select(text, fcinfo, 2), question);
}

void
require_answerable(const Analysis *analysis, Oid role)
{
	require_resolvable_groups(analysis->ruleset, analysis->groups, role, false, TIES_KEEP);
}

Demand
demand_of(const Analysis *analysis)
{
	if (analysis->question == RESOLVED_RANGES)
		return DEMAND_KNOWN;
	if (analysis->question != RESOLVED_ANSWERS || analysis->method != METHOD_LINEAGE)
		return DEMAND_SETTLED;

	/* An answer that holds with a fresh value then holds with any other in its place. */
	foreach_ptr(Shape, shape, analysis->arms)
		if (analysis->as_in_0_1 || !only_equates_changeable(shape))
			return DEMAND_ALTERNATIVES;
	return DEMAND_CHOICES;
}

Shape *
only_arm(const Analysis *analysis)
{
	Assert(list_length(analysis->arms) == 1);
	return linitial(analysis->arms);
}

bool
is_range_output(const Analysis *analysis, const TargetEntry *output)
{
	return analysis->question == RESOLVED_RANGES && is_aggregated(output);
}
