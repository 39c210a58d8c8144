/*
 * lookup.c
 *	  Reads a table's rows with their stored outcomes, by a join that the planner can narrow.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "closure/restriction.h"
#include "rules/group.h"
#include "stored/overlay.h"
#include "stored/reading.h"

/* After the columns, the join returns the fields from this one on for each changeable column. */
#define FIRST_FIELD FIELD_VOTES

typedef struct Lookup
{
	const OutcomeReader *reader;
	List *overlays; /* Overlay */
	int *fields;    /* by column: where its fields would start in the join, or 0 if it is fixed */
	Outcome *outcomes;
	MemoryContext per_row;
} Lookup;

/* A search stores what it found when ties are kept, and not how much of that it proved. */
static bool
can_serve(const RuleGroup *group, Wanted wanted)
{
	Demand most =
		group->ruleset->guarantee == GUARANTEE_EXACT ? DEMAND_SETTLED : DEMAND_ALTERNATIVES;

	return !wanted.by_position &&
	       (group->exactness != NOT_EXACT || (!wanted.pick && wanted.demand <= most));
}

static TieValue
parse_alternative(Column column, Datum element, bool isnull)
{
	const char *marked = isnull ? "" : TextDatumGetCString(element);

	if (marked[0] == MARK_FRESH)
		return fresh_tie_value(column, pg_strtoint64(marked + 1));
	if (marked[0] == MARK_VALUE)
		return (TieValue){false, {{string_to_value(marked + 1, column_base_type(column), -1)}}};
	return (TieValue){false, {{0, true}}};
}

static const Tie *
stored_tie(Column column, const Datum *values, const bool *nulls)
{
	TieValue *alternatives;
	Datum *texts;
	bool *missing;
	int count;

	if (nulls[FIELD_ALTERNATIVES])
		report_large_tie(column);
	deconstruct_array(DatumGetArrayTypeP(values[FIELD_ALTERNATIVES]), TEXTOID, -1, false,
	                  TYPALIGN_INT, &texts, &missing, &count);
	if (count == 0 || count > MAX_ALTERNATIVES)
		report_large_tie(column);
	alternatives = new_array(TieValue, count);
	for (int i = 0; i < count; i++)
		alternatives[i] = parse_alternative(column, texts[i], missing[i]);
	return tie_of_values(get_atttype(column.relid, column.attnum),
	                     DatumGetInt64(values[FIELD_CHOICE]), count, alternatives);
}

static Outcome
stored_outcome(const Lookup *lookup, const TupleTableSlot *slot, int position)
{
	const Datum *values = slot->tts_values + lookup->fields[position] - FIRST_FIELD;
	const bool *nulls = slot->tts_isnull + lookup->fields[position] - FIRST_FIELD;
	bool with_tie = lookup->reader->wanted.detail == DETAIL_TIES && !nulls[FIELD_CHOICE];

	if (nulls[FIELD_VOTES])
		return UNMATCHED_OUTCOME;
	return (Outcome){
		DatumGetBool(values[FIELD_TIED]),
		!nulls[FIELD_WINNER],
		values[FIELD_WINNER],
		DatumGetInt64(values[FIELD_VOTES]),
		DatumGetInt64(values[FIELD_RUNNER_UP]),
		with_tie ? stored_tie(column_nth(lookup->reader->columns, position), values, nulls) : NULL};
}

static void
receive_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	const Lookup *lookup = state;
	MemoryContext caller = MemoryContextSwitchTo(lookup->per_row);

	slot_getallattrs(slot);
	for (int i = 0; i < list_length(lookup->reader->columns); i++)
		if (lookup->fields[i] > 0)
			lookup->outcomes[i] = stored_outcome(lookup, slot, i);
	lookup->reader->receive(lookup->reader->state, slot, lookup->outcomes, ordinal);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(lookup->per_row);
}

/* Stored rows are s1, s2 and so on, and the rows that replace them n1, n2. */
static char *
joins_sql(const Lookup *lookup, List **inputs)
{
	List *joins = NIL;

	foreach_ptr(Overlay, overlay, lookup->overlays)
	{
		const StoredTable *table = stored_table(overlay->stored, lookup->reader->relid);
		ResultSet *rows = overlay_rows(overlay, table);
		int number = list_length(joins) + 1;
		char *join = psprintf("JOIN %s s%d ON %s", table->sql, number,
		                      key_equality_sql(table->capture->key, psprintf("s%d.k", number)));

		if (rows != NULL)
		{
			join = psprintf("LEFT %s LEFT JOIN %s n%d ON %s", join, rows->name, number,
			                key_equality_sql(table->capture->key, psprintf("n%d.k", number)));
			*inputs = lappend(*inputs, rows);
		}
		joins = lappend(joins, join);
	}
	return join_strings(joins, " ");
}

static char *
stored_column_sql(int number, bool is_overlaid, const char *name)
{
	if (!is_overlaid)
		return psprintf("s%d.%s", number, name);
	return psprintf("CASE WHEN n%d.k1 IS NULL THEN s%d.%s ELSE n%d.%s END", number, number, name,
	                number, name);
}

static List *
outputs_sql(Lookup *lookup)
{
	const OutcomeReader *reader = lookup->reader;
	CellField last = reader->wanted.detail == DETAIL_TIES ? FIELD_ALTERNATIVES : FIELD_WINNER;
	List *outputs = NIL;
	int number = 0;

	foreach_ptr(Column, column, reader->columns)
		outputs = lappend(outputs, psprintf("t.%s", quote_identifier(column_name(*column))));
	foreach_ptr(Overlay, overlay, lookup->overlays)
	{
		const StoredTable *table = stored_table(overlay->stored, reader->relid);

		number++;
		foreach_ptr(Column, column, columns_common(reader->columns, table->changeable))
		{
			int position = columns_position(reader->columns, *column);

			lfirst(list_nth_cell(outputs, position)) =
				stored_column_sql(number, overlay->rows != NIL, copy_name(table, *column));
			lookup->fields[position] = list_length(outputs);
			for (CellField field = FIRST_FIELD; field <= last; field++)
				outputs = lappend(outputs, stored_column_sql(number, overlay->rows != NIL,
				                                             field_name(table, *column, field)));
		}
	}
	return outputs;
}

static void
join_with_storage(Lookup *lookup)
{
	const OutcomeReader *reader = lookup->reader;
	Select select = {0};
	char *outputs = join_strings(outputs_sql(lookup), ", ");
	char *joins = joins_sql(lookup, &select.inputs);
	SavedRole caller = ruleset_act_as_owner(reader->ruleset);

	select.sql = psprintf("SELECT %s FROM %s t %s WHERE %s", outputs, relation_sql(reader->relid),
	                      joins, restrictions_sql(reader->wanted.restrictions, &select.parameters));
	select.keep_plan = select.inputs == NIL;
	select_each(&select, receive_row, lookup);
	role_end(caller);
}

bool
read_stored_outcomes(const OutcomeReader *reader)
{
	List *joined = groups_changing(reader->ruleset, reader->columns);
	int ncolumns = list_length(reader->columns);
	Lookup lookup = {reader, NIL, new_zeroed_array(int, ncolumns),
	                 new_zeroed_array(Outcome, ncolumns), new_context("mdclean row")};
	List *overlays = NIL;
	bool served = joined != NIL;

	foreach_ptr(RuleGroup, group, groups_read_alike(reader))
	{
		Overlay *overlay = served && can_serve(group, reader->wanted) ? overlay_begin(group) : NULL;

		served = overlay != NULL;
		if (served)
			overlays = lappend(overlays, overlay);
		if (served && list_member_ptr(joined, group))
			lookup.overlays = lappend(lookup.overlays, overlay);
	}
	if (served)
		join_with_storage(&lookup);
	foreach_ptr(Overlay, overlay, overlays)
		overlay_end(overlay);
	MemoryContextDelete(lookup.per_row);
	return served;
}
