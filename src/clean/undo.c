/*
 * undo.c
 *	  Puts back the cells of a run that still hold what it wrote.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/text.h"
#include "clean/log.h"
#include "rules/rights.h"

static void
require_same_table(const LoggedColumn *logged)
{
	if (logged->column.attnum == 0)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("column %s, which run %lld changed, no longer exists",
		           quote_qualified_identifier(logged->relation_name, logged->column_name),
		           (long long) logged->run.id),
			errhint(
				"If it was renamed, give it that name again. The view mdclean.changes has the old values."));
}

/* A key column may have been renamed, but then its old name is no longer in use. */
static void
require_same_key(const LoggedColumn *logged, const RowKey *key)
{
	bool same = list_length(logged->key_names) == list_length(key->columns);

	for (int i = 0; same && i < list_length(key->columns); i++)
	{
		AttrNumber named = get_attnum(key->relid, list_nth(logged->key_names, i));

		same = named == InvalidAttrNumber || named == column_nth(key->columns, i).attnum;
	}
	if (!same)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("the key of \"%s\" has changed since run %lld", get_rel_name(key->relid),
		               (long long) logged->run.id),
		        errhint("Declare the key (%s) again with mdclean.set_key().",
		                join_strings(logged->key_names, ", ")));
}

/* The key, then the row id, the old value and the new one. */
static ResultSet
with_keys(const ResultSet *changes, const RowKey *key)
{
	int nkeys = list_length(key->types);
	ResultSet keyed =
		rows_create(list_concat_copy(key->types, list_make3_oid(TEXTOID, TEXTOID, TEXTOID)));
	TupleTableSlot *change = rows_rewind(changes);
	Datum *values = new_array(Datum, nkeys + 3);
	bool *nulls = new_zeroed_array(bool, nkeys + 3);
	MemoryContext per_row = new_context("mdclean logged change");
	MemoryContext caller = MemoryContextSwitchTo(per_row);

	for (; rows_next(changes, change); MemoryContextReset(per_row))
	{
		row_key_parse(key, slot_text(change, 0), values);
		memcpy(values + nkeys, change->tts_values, 3 * sizeof(Datum));
		memcpy(nulls + nkeys, change->tts_isnull, 3 * sizeof(bool));
		tuplestore_putvalues(keyed.store, keyed.desc, values, nulls);
	}
	MemoryContextSwitchTo(caller);
	return keyed;
}

/* Compared as text, since even a change of spelling is somebody's edit. */
static bool
still_holds(const char *current, const char *written, Oid type)
{
	if (current == NULL || written == NULL)
		return current == written;
	return strcmp(current, written) == 0 ||
	       strcmp(current,
	              value_to_string(string_to_value(written, getBaseType(type), -1), type)) == 0;
}

/* Returns the number of changes that the run made to the column. */
static int64
add_restorations(TableChanges *table, const LoggedColumn *logged)
{
	Oid type = get_atttype(logged->column.relid, logged->column.attnum);
	int nkeys = list_length(table->key.types);
	ResultSet changes = logged_changes(logged);
	int64 count = tuplestore_tuple_count(changes.store);
	ResultSet found = rows_create(list_make4_oid(TEXTOID, TEXTOID, TEXTOID, type));
	int level = settings_begin_for_values(table->ruleset);
	ResultSet keyed = with_keys(&changes, &table->key);
	MemoryContext per_row = new_context("mdclean restored cell");
	MemoryContext caller;
	TupleTableSlot *row;

	run_sql(psprintf("SELECT input.c%d, input.c%d, input.c%d, t.%s FROM input JOIN %s t ON %s",
	                 nkeys + 1, nkeys + 2, nkeys + 3, quote_identifier(column_name(logged->column)),
	                 relation_sql(table->key.relid), row_key_condition(&table->key)),
	        &keyed, &found);
	row = rows_rewind(&found);
	caller = MemoryContextSwitchTo(per_row);
	for (; rows_next(&found, row); MemoryContextReset(per_row))
		if (still_holds(slot_text(row, 3), slot_text(row, 2), type))
			table_changes_add(table, &(Change){slot_text(row, 0), logged->column, slot_text(row, 3),
			                                   slot_text(row, 1)});
	MemoryContextSwitchTo(caller);
	settings_end(level);
	tuplestore_end(changes.store);
	tuplestore_end(keyed.store);
	tuplestore_end(found.store);
	return count;
}

typedef struct Undoing
{
	int64 changes;
	int64 restored;
} Undoing;

static void
count_restored(void *undoing, const Change *change, bool as_asked)
{
	((Undoing *) undoing)->restored += as_asked;
}

static void
undo_table(const LoggedRun *run, const List *columns, Oid relid, Undoing *undoing)
{
	TableChanges *table = table_changes_begin(run->ruleset, relid);

	foreach_ptr(LoggedColumn, logged, columns)
		if (logged->column.relid == relid)
		{
			require_same_key(logged, &table->key);
			require_readable(run->ruleset, GetUserId(),
			                 columns_add(list_copy(table->key.columns), logged->column));
			undoing->changes += add_restorations(table, logged);
		}

	/* What a later run has written again is that run's to undo. */
	if (run->undone)
		table->count = 0;
	table_changes_write(table, "restore", count_restored, undoing);
}

SQL_FUNCTION(mdclean_undo)
{
	int64 id = DatumGetInt64(required_arg(fcinfo, 0, "run_id"));
	Undoing undoing = {0};
	List *relids = NIL;
	List *columns;
	LoggedRun run;
	Row row = {0};

	PreventCommandIfReadOnly("mdclean.undo()");
	run = logged_run_lock(id);
	columns = logged_columns(id);
	foreach_ptr(LoggedColumn, logged, columns)
	{
		require_same_table(logged);
		if (!list_member_oid(relids, logged->column.relid))
			relids = lcons_oid(logged->column.relid, relids); /* the last written first */
	}
	lock_for_writing(relids);
	foreach_oid(relid, relids)
		undo_table(&run, columns, relid, &undoing);
	if (!run.undone)
		logged_run_mark_undone(id);
	put_int8(&row, undoing.restored);
	put_int8(&row, undoing.changes - undoing.restored);
	return result_row(fcinfo, &row);
}
