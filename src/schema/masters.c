/*
 * masters.c
 *	  duplicate_masters(): each row that golden_rows() leaves out, with the one that it keeps.
 *
 * entities() has the same pairs as text, for every row.  These are typed, so that a view can join
 * a foreign key to them under that key's own operators.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "closure/entities.h"
#include "report/entity_rules.h"
#include "rules/load.h"
#include "rules/lost.h"
#include "rules/rights.h"
#include "source/links.h"

typedef struct Pairing
{
	Job grouping; /* finds the entities */
	Oid relid;
	TupleDesc row_type;
	List *columns; /* Column: those that the result's rows have values in */
	List *inputs;  /* Input: one for each of them, in the current batch */
	ResultSet result;
} Pairing;

static void
plan_pairing(Instance *instance, void *state)
{
	Pairing *pairing = state;
	Table *table = instance_table(instance, pairing->relid);

	pairing->grouping.plan(instance, pairing->grouping.state);
	pairing->inputs = NIL;
	foreach_ptr(Column, column, pairing->columns)
		pairing->inputs =
			lappend(pairing->inputs, table_input(table, (Expr *) column_var(*column, 1)));
}

static void
solve_pairing(Instance *instance, void *state)
{
	const Pairing *pairing = state;

	pairing->grouping.solve(instance, pairing->grouping.state);
}

static Datum
row_value(const Pairing *pairing, uint32 row)
{
	int width = pairing->row_type->natts;
	Datum *values = new_zeroed_array(Datum, width);
	bool *nulls = memset(new_array(bool, width), true, width * sizeof(bool));

	for (int i = 0; i < list_length(pairing->columns); i++)
	{
		int at = column_nth(pairing->columns, i).attnum - 1;
		NullableDatum cell = input_value(list_nth(pairing->inputs, i), row);

		values[at] = cell.value;
		nulls[at] = cell.isnull;
	}
	return HeapTupleGetDatum(heap_form_tuple(pairing->row_type, values, nulls));
}

static void
return_pairs(const Entities *entities, void *state)
{
	const Pairing *pairing = state;
	const Table *table = instance_table(entities->instance, pairing->relid);
	uint32 first = first_member(entities->instance, table);
	const uint32 *least = least_members(entities, first, first + table->nrows);
	MemoryContext per_row = new_context("mdclean duplicate");
	MemoryContext caller = MemoryContextSwitchTo(per_row);

	for (uint32 row = 0; row < table->nrows; row++)
	{
		uint32 master = least[entities->sets.parent[first + row]] - first;
		Row pair = {0};

		CHECK_FOR_INTERRUPTS();
		if (master == row)
			continue;
		put_datum(&pair, row_value(pairing, row));
		put_datum(&pair, row_value(pairing, master));
		result_add(&pairing->result, &pair);
		MemoryContextReset(per_row);
	}
	MemoryContextSwitchTo(caller);
}

SQL_FUNCTION(mdclean_duplicate_masters)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 2, "ruleset"));
	Pairing pairing = {.relid = relation_of_argument(fcinfo), .result = result_begin(fcinfo)};
	Job job;

	require_no_lost_rule(ruleset, pairing.relid);
	ruleset_require_relation(ruleset, pairing.relid);
	pairing.row_type = lookup_rowtype_tupdesc_copy(get_rel_type_id(pairing.relid), -1);
	pairing.columns = columns_named(
		pairing.relid, array_to_strings(required_arg(fcinfo, 1, "columns"), "columns"));
	require_readable(ruleset, GetUserId(), pairing.columns);
	require_readable(ruleset, ruleset->owner, pairing.columns);
	job = pairing.grouping = entities_job(
		ruleset, entity_rules(ruleset, fcinfo->args[3], pairing.relid), return_pairs, &pairing);
	job.plan = plan_pairing;
	job.solve = solve_pairing;
	job.state = &pairing;
	read_links(&job);
	return (Datum) 0;
}
