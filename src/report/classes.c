/*
 * classes.c
 *	  The functions that show the classes: ta_closure and conflicts.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "closure/vote.h"
#include "report/cell_output.h"
#include "rules/load.h"
#include "source/classes.h"

static void
add_cells(const Tally *tally, void *result)
{
	int64 class_id = tally_class_id(tally);
	MemoryContext per_cell = new_context("mdclean cell");
	MemoryContext caller = MemoryContextSwitchTo(per_cell);

	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Row row = {0};

		CHECK_FOR_INTERRUPTS();
		put_int8(&row, class_id);
		put_cell(&row, cell_at(tally->cells, tally->members[i]));
		result_add(result, &row);
		MemoryContextReset(per_cell);
	}
	MemoryContextSwitchTo(caller);
}

SQL_FUNCTION(mdclean_ta_closure)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);

	read_classes(&(ClassReader){
		.ruleset = ruleset,
		.request.visitor = {.with_keys = true, .visit_class = add_cells, .state = &result},
		.closure_only = true,
		.call = fcinfo,
		.shard_rows = &result});
	return (Datum) 0;
}

static void
add_conflict(const Tally *tally, void *result)
{
	ArrayBuildState *votes;
	List *values = NIL;
	Row row = {0};

	if (!tally_is_conflict(tally))
		return;
	votes = initArrayResult(INT8OID, CurrentMemoryContext, false);
	for (uint32 i = 0; i < tally->ncandidates; i++)
	{
		const Candidate *candidate = &tally->candidates[i];

		CHECK_FOR_INTERRUPTS();
		values = lappend(values, dictionary_text(tally->cells->dictionary, candidate->spelling));
		accumArrayResult(votes, Int64GetDatum(candidate->votes), false, INT8OID,
		                 CurrentMemoryContext);
	}
	put_int8(&row, tally_class_id(tally));
	put_int8(&row, tally->nmembers);
	put_datum(&row, strings_to_array(values));
	put_datum(&row, makeArrayResult(votes, CurrentMemoryContext));
	put_text(&row, tally->tied ? NULL
	                           : dictionary_text(tally->cells->dictionary, tally->winner.spelling));
	put_bool(&row, tally->tied);
	result_add(result, &row);
}

SQL_FUNCTION(mdclean_conflicts)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);
	ClosureVisitor visitor = {
		.with_keys = true, .visit_class = add_conflict, .state = &result, .only_conflicts = true};

	read_classes(&(ClassReader){.ruleset = ruleset,
	                            .request = {.demand = DEMAND_CHOICES, .visitor = visitor},
	                            .call = fcinfo,
	                            .shard_rows = &result});
	return (Datum) 0;
}
