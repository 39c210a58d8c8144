/*
 * method.c
 *	  Answers a query from its conditional rows.
 */
#include "postgres.h"

#include "optimizer/optimizer.h"
#include "utils/builtins.h"

#include "base/text.h"
#include "query/conditional/conditional.h"
#include "query/conditional/look_ups.h"
#include "query/conditional/method.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"
#include "query/lineage.h"
#include "query/ranges.h"
#include "query/conditional/pull_up.h"

/*
 * A row is the same in all worlds if it is in all witnesses.  But with a key hidden, other groups
 * could give it in the rest.  And by two keys that vary, the worst place of a group need not be in
 * a witness.
 */
static Witnesses
witnesses_for(const Analysis *analysis, const Query *query)
{
	int varying_keys = 0;

	if (analysis->question == POSSIBLE_ANSWERS)
		return WITNESSES_NEVER;
	foreach_node(SortGroupClause, key, query->groupClause)
		if (get_sortgroupclause_tle(key, query->targetList)->resjunk &&
		    analysis->question == RESOLVED_ANSWERS)
			return WITNESSES_NEVER;
	if (!is_limited(query))
		return WITNESSES_SUFFICE;
	foreach_node(SortGroupClause, key, query->sortClause)
		varying_keys += is_aggregated(get_sortgroupclause_tle(key, query->targetList));
	return varying_keys <= 1 ? WITNESSES_IF_NEEDED : WITNESSES_NEVER;
}

/* Answers are a set anyway. */
static Use
use_of_top(const Analysis *analysis, Query *query)
{
	if (!query->hasDistinctOn && !is_limited(query) && analysis->question != RESOLVED_RANGES)
		query->distinctClause = NIL;
	return (Use){.witnesses = witnesses_for(analysis, query),
	             .may_lose_rows =
	                 analysis->question == RESOLVED_ANSWERS && !is_limited(analysis->query)};
}

/* The query's outputs, their choices, and for a hidden order the place of the row in that. */
static Query *
candidate_rows(Writer *writer, Conditioning *conditioning)
{
	const Shape *shape = only_arm(writer->analysis);
	Query *query = shape->query;
	int noutputs = list_length(outputs_of(query));
	Use use;
	Query *rows;

	conditioning->ruleset = writer->analysis->ruleset->name;
	conditioning->needs_all_values = writer->analysis->question == POSSIBLE_ANSWERS;
	conditioning->sources = read_options(writer, shape->atoms);
	pull_up_groups(query);
	use = use_of_top(writer->analysis, query);
	if (!writer->analysis->has_hidden_order)
		return condition_query(conditioning, query, use);
	foreach_node(TargetEntry, entry, query->targetList)
		entry->resjunk = false;
	rows = select_values(condition_query(conditioning, copyObjectImpl(query), use));
	add_output(rows, choices_below(rows));
	add_output(rows, call_over(rows, NULL, NIL, NIL,
	                           keys_like(rows, query->sortClause, query->targetList)));
	rows = select_first(rows, noutputs);
	add_output(rows, column_below(rows, list_length(query->targetList) + 1));
	add_output(rows, column_below(rows, list_length(query->targetList) + 2));
	return rows;
}

char *
write_conditional(Writer *writer)
{
	const Analysis *analysis = writer->analysis;
	bool is_range = analysis->question == RESOLVED_RANGES;
	char *list = quoted_list(writer->answer_names);
	RangeColumns columns = is_range ? range_columns(only_arm(analysis)->query)
	                                : (RangeColumns){.names = list_copy(writer->answer_names),
	                                                 .outputs = list,
	                                                 .grouping = psprintf("\n  GROUP BY %s", list)};

	/* Each world of a group is real, but need not go with each value of a subquery beside it. */
	bool may_be_unreal =
		is_range && nested_queries((Node *) only_arm(analysis)->query->targetList) != NIL;
	Conditioning conditioning = {0};
	Query *rows = candidate_rows(writer, &conditioning);
	char *choices = unique_name(&columns.names, "choices", "");
	List *answer_names = list_copy(writer->answer_names);
	const char *candidates;

	if (analysis->has_hidden_order)
	{
		columns.outputs = psprintf("%s, pg_catalog.min(%s)", columns.outputs,
		                           unique_name(&columns.names, "place", ""));
		writer->order_name = unique_name(&answer_names, "place", "");
	}
	add_look_ups(&conditioning, rows);
	candidates =
		quote_identifier(add_cte(writer, "candidates", "", columns.names, query_text(rows)));
	return add_cte(
		writer, "answers", "", answer_names,
		psprintf("SELECT %s FROM %s%s%s\n  HAVING %s", columns.outputs, candidates,
	             may_be_unreal ? psprintf("\n  WHERE mdclean.in_some_instance(%s)", choices) : "",
	             columns.grouping, answer_condition(analysis, choices)));
}

const char *
conditional_budget_remark(const Analysis *analysis)
{
	Conditioning conditioning = {0};

	candidate_rows(writer_create(analysis, NULL), &conditioning);
	if (conditioning.lists_partitions)
		return " It may exceed mdclean.search_budget, if many ties reach one partition of a window.";
	if (conditioning.lists_groups)
		return " It may exceed mdclean.search_budget, if many ties reach one group.";
	return "";
}
