/*
 * report.c
 *	  The functions that show the classes: ta_closure, conflicts and summary.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "closure/job.h"
#include "report/report.h"
#include "report/results.h"

void
put_cell(Row *row, Cell cell)
{
	put_oid(row, cell.column->column.relid);
	put_text(row, table_row_id(cell.column->table, cell.row));
	put_name(row, column_name(cell.column->column));
	put_text(row, cell_text(cell));
}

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
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);

	foreach_ptr(RuleGroup, group, ruleset->groups)
		require_readable_with_keys(ruleset, group->columns, group->relids);
	foreach_ptr(RuleGroup, group, ruleset->groups)
		visit_closure(group, &(ClosureVisitor){true, NULL, add_cells, &result});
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
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);

	resolve_all(ruleset, &(Request){DEMAND_ALTERNATIVES,
	                                false,
	                                {true, NULL, add_conflict, &result, .only_conflicts = true}});
	return (Datum) 0;
}

/* Logarithms are summed as whole numbers, so that the order of the classes does not show. */
#define LOG_UNIT 1e17

typedef struct Summary
{
	int64 classes;
	int64 conflicts;
	int64 ties;
	int64 changes;
	int64 log_whole;
	int64 log_fraction;
} Summary;

static void
count_class(const Tally *tally, void *state)
{
	Summary *summary = state;

	summary->classes++;
	summary->conflicts += tally_is_conflict(tally);
	summary->changes += tally->changes;
	summary->ties += tally->tied;
	if (!tally->opens_choice)
		return;
	summary->log_fraction += llround(log10(tally_choice(tally).nlisted) * LOG_UNIT);
	summary->log_whole += summary->log_fraction / (int64) LOG_UNIT;
	summary->log_fraction %= (int64) LOG_UNIT;
}

SQL_FUNCTION(mdclean_summary)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 0, "ruleset"));
	Summary summary = {0};
	Proof proof = resolve_all(
		ruleset, &(Request){DEMAND_ALTERNATIVES, false, {false, NULL, count_class, &summary}});
	Row row = {0};
	put_int8(&row, summary.classes);
	put_int8(&row, summary.conflicts);
	put_int8(&row, summary.ties);
	if (proof == PROOF_EXACT)
	{
		put_int8(&row, summary.changes);
		put_datum(&row, Float8GetDatum((double) summary.log_whole +
		                               (double) summary.log_fraction / LOG_UNIT));
	}
	else
	{
		put_null(&row);
		put_null(&row);
	}
	put_bool(&row, summary.conflicts == 0);
	put_text(&row, guarantee_achieved(ruleset, proof));
	return result_row(fcinfo, &row);
}
