/*
 * reversal.c
 *	  Turns a logged step of a merge into the write that takes it back.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/system.h"
#include "base/text.h"
#include "clean/log_read.h"
#include "clean/log_write.h"
#include "clean/merge/foreign_keys.h"
#include "clean/merge/pieces.h"
#include "clean/merge/reversal.h"
#include "rules/winner.h"
#include "stored/table.h"

enum
{
	STEP_NUMBER,
	STEP_STATEMENT,
	STEP_IS_DELETE,
	STEP_COLUMN_NUMBER,
	STEP_SCHEMA,
	STEP_RELATION,
	STEP_HAS_KEY,
	STEP_KEY_NAMES,
	STEP_COLUMN_NAMES
};

struct Reversal
{
	const RuleSet *ruleset;
	const LoggedStep *step;
	TupleDesc before; /* the row types of the logged records */
	TupleDesc after;
	FmgrInfo read_before;
	FmgrInfo read_after;
	ResultSet *rows; /* "b1" and on as it was, and for an update its identity "k1" and on, and "a1"
	                    and on as it was left */
	MemoryContext per_row;
};

static Oid
relation_of_step(int64 run_id, const TupleTableSlot *row, const List *columns)
{
	Oid schema = get_namespace_oid(slot_text(row, STEP_SCHEMA), true);
	Oid relid =
		OidIsValid(schema) ? get_relname_relid(slot_text(row, STEP_RELATION), schema) : InvalidOid;

	foreach_ptr(LoggedColumn, logged, columns)
		if (!row->tts_isnull[STEP_COLUMN_NUMBER] &&
		    logged->position == DatumGetInt32(row->tts_values[STEP_COLUMN_NUMBER]))
			relid = logged->column.relid;
	if (!OidIsValid(relid))
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
			errmsg("table %s, which run %lld changed, no longer exists",
		           quote_qualified_identifier(slot_text(row, STEP_SCHEMA),
		                                      slot_text(row, STEP_RELATION)),
		           (long long) run_id),
			errhint(
				"If it was renamed, give it that name again. If it was dropped, create it again, even empty."));
	LockRelationOid(relid, AccessShareLock);
	require_relation_exists(relid);
	return relid;
}

static List *
columns_of_step(int64 run_id, Oid relid, Datum names)
{
	List *columns = NIL;

	foreach_ptr(char, name, array_to_strings(names, "names"))
	{
		if (get_attnum(relid, name) <= 0)
			ereport(
				ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("column %s, which run %lld logged, no longer exists",
			           quote_qualified_identifier(get_rel_name(relid), name), (long long) run_id),
				errhint(
					"If it was renamed, give it that name again. If it was dropped, add it again until the undo is done."));
		columns = columns_add(columns, column_named(relid, name));
	}
	return columns;
}

List *
logged_steps(int64 run_id, const List *columns)
{
	ResultSet rows =
		rows_create(list_concat(list_make5_oid(INT4OID, INT4OID, BOOLOID, INT4OID, TEXTOID),
	                            list_make4_oid(TEXTOID, BOOLOID, TEXTARRAYOID, TEXTARRAYOID)));
	List *steps = NIL;

	run_log_sql(
		psprintf(
			"SELECT step, statement, is_delete, column_number, schema_name, relation_name, has_key, key_names, column_names FROM mdclean.step_log WHERE run_id = %lld ORDER BY step",
			(long long) run_id),
		NULL, &rows);
	for (TupleTableSlot *row = rows_rewind(&rows); rows_next(&rows, row);)
	{
		LoggedStep *step = new_object(LoggedStep);
		Oid relid = relation_of_step(run_id, row, columns);

		*step = (LoggedStep){
			.number = DatumGetInt32(row->tts_values[STEP_NUMBER]),
			.statement = DatumGetInt32(row->tts_values[STEP_STATEMENT]),
			.is_delete = DatumGetBool(row->tts_values[STEP_IS_DELETE]),
			.is_on_merged_table = !row->tts_isnull[STEP_COLUMN_NUMBER],
			.relid = relid,
			.has_key = DatumGetBool(row->tts_values[STEP_HAS_KEY]),
			.identity = columns_of_step(run_id, relid, row->tts_values[STEP_KEY_NAMES]),
			.columns = columns_of_step(run_id, relid, row->tts_values[STEP_COLUMN_NAMES])};
		steps = lappend(steps, step);
	}
	tuplestore_end(rows.tuples);
	return steps;
}

Reversal *
reversal_begin(const RuleSet *ruleset, const LoggedStep *step)
{
	Reversal *reversal = new_object(Reversal);
	List *before = layout_add_values(NIL, "b", step->columns);
	List *after = step->is_delete ? NIL
	                              : layout_add_values(layout_add_values(NIL, "k", step->identity),
	                                                  "a", step->columns);

	*reversal =
		(Reversal){.ruleset = ruleset,
	               .step = step,
	               .before = BlessTupleDesc(layout_row_type(before)),
	               .after = BlessTupleDesc(layout_row_type(after)),
	               .rows = rows_like(layout_row_type(list_concat_copy(before, after)), "logged"),
	               .per_row = new_context("mdclean logged row")};
	fmgr_info(F_RECORD_IN, &reversal->read_before);
	fmgr_info(F_RECORD_IN, &reversal->read_after);
	return reversal;
}

static void
read_record(FmgrInfo *input, TupleDesc desc, const char *text, Datum *values, bool *nulls)
{
	HeapTupleHeader record = DatumGetHeapTupleHeader(
		InputFunctionCall(input, unconstify(char *, text), RECORDOID, desc->tdtypmod));

	heap_deform_tuple(
		&(HeapTupleData){.t_len = HeapTupleHeaderGetDatumLength(record), .t_data = record}, desc,
		values, nulls);
}

void
reversal_add(Reversal *reversal, const char *before, const char *after)
{
	MemoryContext caller = MemoryContextSwitchTo(reversal->per_row);
	Datum *values = new_array(Datum, reversal->rows->desc->natts);
	bool *nulls = new_array(bool, reversal->rows->desc->natts);
	int first_after = reversal->before->natts;

	read_record(&reversal->read_before, reversal->before, before, values, nulls);
	read_record(&reversal->read_after, reversal->after, after, values + first_after,
	            nulls + first_after);
	tuplestore_putvalues(reversal->rows->tuples, reversal->rows->desc, values, nulls);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(reversal->per_row);
}

/* Values that have been through the log are sure to be the same only as text. */
static char *
printed_sql(const List *values)
{
	return psprintf("ROW(%s)::text COLLATE \"C\"", join_strings(values, ", "));
}

static char *
same_sql(const char *a, const char *b)
{
	return psprintf("%s = %s", printed_sql(list_make1(pstrdup(a))),
	                printed_sql(list_make1(pstrdup(b))));
}

/*
 * Joins each logged row l with the row t that it stands for.  Rows with no key that are alike are
 * paired in any order.
 */
static char *
found_rows_sql(const LoggedStep *step)
{
	const char *table = relation_sql(step->relid);
	int count = list_length(step->identity);
	char *now = printed_sql(values_sql(step->identity, "t."));
	char *then = printed_sql(numbered_sql("k", count));

	if (step->has_key)
		return psprintf("logged l JOIN %s t ON %s", table,
		                refers_sql(identity_key(step->identity), numbered_sql("l.k", count), true));
	return psprintf(
		"(SELECT *, %s AS image, row_number() OVER (PARTITION BY %s) AS n FROM logged) l"
		" JOIN (SELECT t.tableoid AS leaf, t.ctid AS place, %s AS image, row_number() OVER (PARTITION BY %s) AS n FROM %s%s t) r USING (image, n)"
		" JOIN %s t ON %s",
		then, then, now, now, get_rel_relkind(step->relid) == RELKIND_RELATION ? "ONLY " : "",
		table, table, at_place_sql("t", "r"));
}

/* A sum that stayed in the master while its parts came back would count them twice. */
static void
require_intact_if_combined(const Reversal *reversal, Column column, const char *is_intact)
{
	const Winner *winner = ruleset_winner(reversal->ruleset, column);

	if (winner != NULL && winner->method == WINNER_COMBINE &&
	    look_at_count(psprintf("SELECT count(*) FROM %s WHERE NOT %s",
	                           found_rows_sql(reversal->step), is_intact),
	                  list_make1(reversal->rows)) > 0)
		ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
		        errmsg("%s, which combines the values of its rows, has been edited",
		               column_label(column)));
}

/* A master's cells go back one by one.  Those of a reference go back together, or not at all. */
static RowWrite *
reverse_update(const Reversal *reversal, int64 *restored)
{
	const LoggedStep *step = reversal->step;
	RowWrite *write = row_write_create(CMD_UPDATE, step->relid, step->columns);
	List *now = values_sql(step->columns, "t.");
	List *is_intact = NIL;
	List *values = NIL;
	char *is_whole;
	char *rows = found_rows_sql(step);

	foreach_ptr(char, value, now)
	{
		char *before = psprintf("l.b%d", list_length(values) + 1);
		char *after = psprintf("l.a%d", list_length(values) + 1);

		is_intact = lappend(
			is_intact, psprintf("(%s OR %s)", same_sql(value, after), same_sql(before, after)));
		require_intact_if_combined(reversal, column_nth(step->columns, list_length(values)),
		                           llast(is_intact));
		values = lappend(values, psprintf("CASE WHEN %s THEN %s ELSE %s END",
		                                  same_sql(value, after), before, value));
	}
	is_whole = join_strings(is_intact, " AND ");
	*restored += look_at_count(psprintf("SELECT count(*) FROM %s WHERE %s", rows, is_whole),
	                           list_make1(reversal->rows));
	look(psprintf("SELECT t.tableoid, t.ctid, NULL::int8[], %s, %s FROM %s WHERE %s AND %s",
	              join_strings(now, ", "), join_strings(values, ", "), rows,
	              differ_sql(now, values), step->is_on_merged_table ? "true" : is_whole),
	     list_make1(reversal->rows), write->rows);
	return write;
}

RowWrite *
reversal_end(Reversal *reversal, int64 *restored)
{
	const LoggedStep *step = reversal->step;
	RowWrite *write = step->is_delete ? row_write_create(CMD_INSERT, step->relid, step->columns)
	                                  : reverse_update(reversal, restored);

	if (step->is_delete)
		*restored += look("SELECT NULL::oid, NULL::tid, NULL::int8[], * FROM logged",
		                  list_make1(reversal->rows), write->rows);
	tuplestore_end(reversal->rows->tuples);
	return write;
}
