/*
 * answers.c
 *	  The functions that take a query: its answers and its rewriting.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"

#include "base/call.h"
#include "base/settings.h"
#include "query/copies.h"
#include "query/refusals.h"
#include "query/statement.h"

/* The part of mdclean.work_mem that each sort or hash table of the generated SQL may take. */
#define PLAN_NODE_SHARE 16

static Analysis *
analyze_for_caller(FunctionCallInfo fcinfo, Question question)
{
	Analysis *analysis = analyze_argument(fcinfo, question);

	require_answerable(analysis, GetUserId());
	return analysis;
}

/* The statement to run at once, with the copies that it reads. */
static Select
select_answers_now(Analysis *analysis, TupleDesc types)
{
	Select select = {
		.inputs = copy_taken_over_tables(analysis), .in_any_order = true, .is_printed = true};
	Writer *writer = writer_create(analysis, NULL);

	writer->runs_at_once = true;
	select.sql = write_statement(writer, types);
	foreach_ptr(Shape, shape, analysis->arms)
		require_current_direct_reads(shape->query);
	return select;
}

/*
 * The planner has no statistics on a function's rows.  It takes any join of two for a huge one, and
 * would sort both and compile the plan.
 */
static Datum
return_answers(FunctionCallInfo fcinfo, Question question)
{
	ResultSet result = result_begin(fcinfo);
	Select select = select_answers_now(analyze_for_caller(fcinfo, question), result.desc);
	int level = settings_begin();

	settings_forbid_partial_scans();
	settings_set("jit", "off");
	settings_set("enable_mergejoin", "off");
	settings_set("work_mem", psprintf("%d", Max(work_mem, mdclean_work_mem / PLAN_NODE_SHARE)));
	select_into(&select, &result);
	settings_end(level);
	foreach_ptr(ResultSet, copy, select.inputs)
		tuplestore_end(copy->tuples);
	return (Datum) 0;
}

SQL_FUNCTION(mdclean_resolved_answers)
{
	return return_answers(fcinfo, RESOLVED_ANSWERS);
}

SQL_FUNCTION(mdclean_possible_answers)
{
	return return_answers(fcinfo, POSSIBLE_ANSWERS);
}

SQL_FUNCTION(mdclean_resolved_ranges)
{
	return return_answers(fcinfo, RESOLVED_RANGES);
}

SQL_FUNCTION(mdclean_rewrite)
{
	Writer *writer = writer_create(analyze_for_caller(fcinfo, RESOLVED_ANSWERS), NULL);

	PG_RETURN_TEXT_P(cstring_to_text(write_statement(writer, NULL)));
}
