/*
 * write.c
 *	  Writes changed cells to one table.
 *
 * All the changes of a row go into one row of the UPDATE's input, so that constraints and triggers
 * see it change once:
 *		key columns, number, row id, then for each column: changed, new, old, votes, cells
 * The statement runs under the caller's own settings, for the sake of their triggers.  It skips
 * a row unless its cells still hold their old values, since no lock here holds a writer on another
 * server.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"

#include "base/attempt.h"
#include "base/cast.h"
#include "base/memory.h"
#include "base/progress.h"
#include "base/text.h"
#include "clean/ranking.h"
#include "clean/safety.h"
#include "clean/table_sql.h"
#include "clean/write.h"
#include "closure/convert.h"
#include "entity/own_writes.h"
#include "rules/advice.h"
#include "rules/graph.h"
#include "rules/group.h"

/* The fields that a row of the input has for each column. */
enum
{
	FIELD_CHANGED,
	FIELD_NEW,
	FIELD_OLD,
	FIELD_VOTES,
	FIELD_CELLS,
	FIELDS
};

StaticAssertDecl(CELL_NEW == CELL_ATTNUM + FIELD_NEW && CELL_OLD == CELL_ATTNUM + FIELD_OLD &&
                     CELL_VOTES == CELL_ATTNUM + FIELD_VOTES &&
                     CELL_CELLS == CELL_ATTNUM + FIELD_CELLS,
                 "set_fields() copies a sorted change field by field");

typedef struct Update
{
	const TableChanges *changes;
	int nkeys;
	ResultSet input;
	ResultSet output; /* the input's columns, then the key and the changed columns as written */
	int64 nrows;
} Update;

int
settings_begin_for_values(const RuleSet *ruleset)
{
	int level = settings_begin_exact_output();

	settings_set("timezone", ruleset->timezone);
	settings_set("search_path", ruleset->search_path); /* for regclass and its kin */
	return level;
}

static int
number_position(const Update *update)
{
	return update->nkeys;
}

static int
row_id_position(const Update *update)
{
	return update->nkeys + 1;
}

static int
field_position(const Update *update, int column, int field)
{
	return update->nkeys + 2 + column * FIELDS + field;
}

/* Values are of the base type, so that a domain's checks are made by the UPDATE. */
static Update
update_create(const TableChanges *changes)
{
	List *types = list_concat_copy(changes->key.types, list_make2_oid(INT8OID, TEXTOID));
	List *written = NIL;
	Update update = {.changes = changes, .nkeys = list_length(changes->key.types)};

	foreach_ptr(Column, column, changes->key.columns)
		written = lappend_oid(written, get_atttype(column->relid, column->attnum));

	foreach_ptr(Column, column, changes->columns)
	{
		Oid type = get_atttype(column->relid, column->attnum);

		types = list_concat(
			types, list_make5_oid(BOOLOID, getBaseType(type), getBaseType(type), INT8OID, INT8OID));
		written = lappend_oid(written, type);
	}
	if (list_length(types) + list_length(written) > MaxHeapAttributeNumber)
		ereport(
			ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
			errmsg("too many columns of \"%s\" change at once", get_rel_name(changes->key.relid)),
			errhint("Split the rules into rule sets that match at most %d columns each.",
		            MAX_CLEANED_COLUMNS));
	update.input = rows_create(types);
	update.output = rows_create(list_concat(types, written));
	return update;
}

/* Puts one sorted change into its column's fields of an input row. */
static void
set_fields(const Update *update, const TupleTableSlot *cell, Datum *values, bool *nulls)
{
	Column column = {update->changes->key.relid, DatumGetInt16(cell->tts_values[CELL_ATTNUM])};
	int first = field_position(update, columns_position(update->changes->columns, column), 0);

	for (int field = FIELD_CHANGED; field < FIELDS; field++)
	{
		values[first + field] = cell->tts_values[CELL_ATTNUM + field];
		nulls[first + field] = cell->tts_isnull[CELL_ATTNUM + field];
	}
	values[first + FIELD_CHANGED] = BoolGetDatum(true);
	for (int at = first + FIELD_NEW; at <= first + FIELD_OLD; at++)
		if (!nulls[at])
			values[at] = string_to_value(TextDatumGetCString(values[at]),
			                             TupleDescAttr(update->input.desc, at)->atttypid, -1);
}

/* Makes one input row of all the changes with one row id.  They are numbered from 1. */
static void
fill_input(Update *update)
{
	const TableChanges *changes = update->changes;
	TupleTableSlot *cell =
		MakeSingleTupleTableSlot(changes->slot->tts_tupleDescriptor, &TTSOpsMinimalTuple);
	Datum *values = new_zeroed_array(Datum, update->input.desc->natts);
	bool *nulls = new_array(bool, update->input.desc->natts);
	MemoryContext per_row = new_context("mdclean changed row");
	MemoryContext caller = MemoryContextSwitchTo(per_row);

	tuplesort_performsort(changes->by_row);
	for (table_changes_next(changes, cell); !TupIsNull(cell); MemoryContextReset(per_row))
	{
		Datum row_id = datumCopy(cell->tts_values[CELL_ROW_ID], false, -1);

		for (int i = 0; i < update->input.desc->natts; i++)
			nulls[i] = i > row_id_position(update);
		row_key_parse(&changes->key, TextDatumGetCString(row_id), values);
		values[number_position(update)] = Int64GetDatum(++update->nrows);
		values[row_id_position(update)] = row_id;
		do
			set_fields(update, cell, values, nulls);
		while (table_changes_next(changes, cell) &&
		       datum_image_eq(row_id, cell->tts_values[CELL_ROW_ID], false, -1));
		tuplestore_putvalues(update->input.tuples, update->input.desc, values, nulls);
	}
	MemoryContextSwitchTo(caller);
}

/* SQL that is true when row t is the input's, and holds the old value in each cell that changes. */
static char *
is_unchanged_sql(const Update *update)
{
	List *conditions = list_make1(row_key_condition(&update->changes->key));

	foreach_ptr(Column, column, update->changes->columns)
	{
		int field = 1 + field_position(update, list_length(conditions) - 1, 0);
		char *current = column_base_sql(*column, "t.");
		char *old = psprintf("input.c%d", field + FIELD_OLD);

		conditions = lappend(
			conditions,
			psprintf(
				"(input.c%d IS NULL OR %s OR pg_catalog.num_nulls(%s, %s) OPERATOR(pg_catalog.=) 2)",
				field + FIELD_CHANGED, equality_sql(current, old, column_base_type(*column)),
				current, old));
	}
	return join_strings(conditions, " AND ");
}

/* The UPDATE for the input rows with the numbers from first to last. */
static char *
update_statement(const Update *update, int64 first, int64 last)
{
	const TableChanges *changes = update->changes;
	List *assignments = NIL;
	char *range = "";

	foreach_ptr(Column, column, changes->columns)
	{
		const char *name = quote_identifier(column_name(*column));
		int field = 1 + field_position(update, list_length(assignments), 0);

		assignments =
			lappend(assignments, psprintf("%s = CASE WHEN input.c%d THEN input.c%d ELSE t.%s END",
		                                  name, field + FIELD_CHANGED, field + FIELD_NEW, name));
	}
	if (first > 1 || last < update->nrows)
		range = psprintf(
			" AND input.c%d OPERATOR(pg_catalog.>=) %lld AND input.c%d OPERATOR(pg_catalog.<=) %lld",
			1 + number_position(update), (long long) first, 1 + number_position(update),
			(long long) last);
	return psprintf("UPDATE %s t SET %s FROM input WHERE %s%s RETURNING input.*, %s, %s",
	                relation_sql(changes->key.relid), join_strings(assignments, ", "),
	                is_unchanged_sql(update), range, columns_sql(changes->key.columns, "t."),
	                columns_sql(changes->columns, "t."));
}

/* The rows of an update that have the numbers from first to last. */
typedef struct UpdatePart
{
	const Update *update;
	int64 first;
	int64 last;
	const ResultSet *output;
} UpdatePart;

static void
write_part(void *state)
{
	const UpdatePart *part = state;

	run_table_sql(part->update->changes->key.relid,
	              update_statement(part->update, part->first, part->last), &part->update->input,
	              part->output);
}

/* Writes the rows with these numbers.  If one of them is refused, writes none and returns why. */
static ErrorData *
try_update(const Update *update, int64 first, int64 last, const ResultSet *output)
{
	UpdatePart part = {.update = update, .first = first, .last = last, .output = output};

	return attempt(write_part, &part, is_error_in_a_value);
}

/* Rewrites the error to name the input row with this number, and the rules that change it. */
static void
name_the_row(const Update *update, int64 number, const char *verb, ErrorData *error)
{
	const TableChanges *changes = update->changes;
	TupleTableSlot *row = rows_rewind(&update->input);
	List *columns = NIL;
	List *rules;

	for (int64 i = 0; i < number; i++)
		rows_next(&update->input, row);
	for (int i = 0; i < list_length(changes->columns); i++)
		if (!row->tts_isnull[field_position(update, i, FIELD_CHANGED)])
			columns = lappend(columns, list_nth(changes->columns, i));
	rules = rules_writing(changes->ruleset->rules, columns);
	error->message =
		psprintf("could not %s row %s of \"%s\"%s%s: %s", verb,
	             slot_text(row, row_id_position(update)), get_rel_name(changes->key.relid),
	             rules != NIL ? " under rule " : "", rules_label(rules), error->message);
	if (error->hint == NULL)
		error->hint = psprintf(
			"Nothing was written. Correct that row's %s by hand, or change the rule or the constraint.",
			columns_label(columns));
}

/*
 * A foreign key is checked when the statement ends, so only halving can find the row.  The halves
 * that succeed are left in place for the later ones to meet; the error undoes them.
 */
pg_noreturn static void
report_refused_row(const Update *update, const char *verb, ErrorData *whole)
{
	int64 first = 1;
	int64 last = update->nrows;
	ErrorData *error;

	while (first < last)
	{
		int64 middle = first + (last - first) / 2;

		if (try_update(update, first, middle, NULL) != NULL)
			last = middle;
		else
			first = middle + 1;
	}
	error = try_update(update, first, first, NULL);
	if (error != NULL)
		name_the_row(update, first, verb, error);
	ReThrowError(error != NULL ? error : whole);
}

static void
pass_on_row(const Update *update, const TupleTableSlot *row, ChangeReceiver receive, void *state)
{
	const TableChanges *changes = update->changes;
	int written = update->input.desc->natts;
	char *row_id = row_key_text(&changes->key, row, written);

	for (int i = 0; i < list_length(changes->columns); i++)
	{
		int field = field_position(update, i, 0);
		Change change = {.row_id = row_id, .column = column_nth(changes->columns, i)};

		if (row->tts_isnull[field + FIELD_CHANGED])
			continue;
		change.old_value = slot_text(row, field + FIELD_OLD);
		change.new_value = slot_text(row, written + update->nkeys + i);
		change.votes = DatumGetInt64(row->tts_values[field + FIELD_VOTES]);
		change.cells = DatumGetInt64(row->tts_values[field + FIELD_CELLS]);
		if (!same_text(change.new_value, change.old_value))
			receive(state, &change, same_text(change.new_value, slot_text(row, field + FIELD_NEW)));
	}
}

static void
pass_on_changes(const Update *update, ChangeReceiver receive, void *state)
{
	TupleTableSlot *row = rows_rewind(&update->output);
	bool *written = new_zeroed_array(bool, update->nrows + 1);
	MemoryContext per_row = new_context("mdclean written row");
	MemoryContext caller = MemoryContextSwitchTo(per_row);

	for (; rows_next(&update->output, row); MemoryContextReset(per_row))
	{
		int64 number = DatumGetInt64(row->tts_values[number_position(update)]);

		Assert(number >= 1 && number <= update->nrows);

		/* The key was unique when the rows were read, but nothing may have kept it so. */
		if (written[number])
			report_bad_key(update->changes->key.columns, slot_text(row, row_id_position(update)));
		written[number] = true;
		pass_on_row(update, row, receive, state);
		progress_advance(1);
	}
	MemoryContextSwitchTo(caller);
}

static List *
write_changes(const TableChanges *changes, const char *verb, ChangeReceiver receive, void *state)
{
	Update update = update_create(changes);
	int level = settings_begin_for_values(changes->ruleset);
	RankingChecksum before;
	RankingChecksum after;
	OwnWrite *own_write;
	ErrorData *error;

	require_rows_stay_put(changes->key.relid, changes->columns);
	require_distinct_remote_positions(changes->key.relid);
	fill_input(&update);
	settings_end(level);
	progress_begin();
	progress_phase(PHASE_WRITING, (double) update.nrows);
	before = ranking_checksum(changes, &update.input);
	own_write = own_write_begin(changes->ruleset, changes->key.relid, &update.input);
	error = try_update(&update, 1, update.nrows, &update.output);
	if (error != NULL)
		report_refused_row(&update, verb, error);
	own_write_end(own_write);
	after = ranking_checksum(changes, &update.input);

	/* In the log a regclass has its schema, so that it means the same under any path. */
	level = settings_begin_for_values(changes->ruleset);
	settings_set("search_path", "pg_catalog, pg_temp");
	pass_on_changes(&update, receive, state);
	settings_end(level);
	tuplestore_end(update.input.tuples);
	tuplestore_end(update.output.tuples);
	return ranking_differences(before, after);
}

List *
table_changes_write(TableChanges *changes, const char *verb, ChangeReceiver receive, void *state)
{
	MemoryContext memory = new_context("mdclean update");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	List *reranked = changes->count > 0 ? write_changes(changes, verb, receive, state) : NIL;

	MemoryContextSwitchTo(caller);
	reranked = columns_add_all(NIL, reranked);
	MemoryContextDelete(memory);
	tuplesort_end(changes->by_row);
	return reranked;
}
