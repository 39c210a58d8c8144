/*
 * unmerge.c
 *	  Undoes a merge, for each entity that can safely be split again.
 *
 * The steps are taken back from the last to the first.  A row that has been edited since is left as
 * it is.  An entity whose duplicates cannot come back is left whole, since its children would
 * otherwise refer to nothing, or to a stranger that has got the key.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/snapmgr.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/system.h"
#include "clean/merge/foreign_keys.h"
#include "clean/merge/halves.h"
#include "clean/merge/pieces.h"
#include "clean/merge/reversal.h"
#include "clean/merge/skips.h"
#include "clean/merge/statement.h"
#include "clean/merge/unmerge.h"
#include "clean/safety.h"
#include "entity/decisions.h"
#include "entity/link.h"
#include "entity/own_writes.h"
#include "rules/load.h"
#include "stored/refresh.h"

/* The columns of a row of the log. */
enum
{
	LOGGED_ORDER, /* minus the least of its entities: by then, all the others have been tried */
	LOGGED_STEP,
	LOGGED_ENTITIES,
	LOGGED_BEFORE,
	LOGGED_AFTER
};

/* And those of a removed row. */
enum
{
	REMOVED_ROW_ID,
	REMOVED_INTO_ROW,
	REMOVED_ENTITY
};

typedef struct MergedEntity
{
	int64 number;
	char *id;
	bool is_left; /* it stays merged */
} MergedEntity;

typedef struct Unmerging
{
	const LoggedRun *run;
	List *steps;
	MemoryContext memory;
	HTAB *entities; /* MergedEntity: those of the table that no earlier undo has restored */
	int64 part_restored;
	int64 restored;
	Skips skips;
} Unmerging;

bool
is_merge(const LoggedRun *run)
{
	return extension_is_updated() &&
	       run_log_sql(psprintf("SELECT FROM mdclean.merge_log WHERE run_id = %lld LIMIT 1",
	                            (long long) run->id),
	                   NULL, NULL) > 0;
}

static MergedEntity *
entity_numbered(const Unmerging *unmerging, int64 number)
{
	return hash_search(unmerging->entities, &number, HASH_FIND, NULL);
}

static void
leave_entity(Unmerging *unmerging, MergedEntity *entity, const char *reason)
{
	if (!entity->is_left)
		note_skip(&unmerging->skips, unmerging->memory, entity->id, 0, reason);
	entity->is_left = true;
}

static bool
is_for_left_entity(const Unmerging *unmerging, const TupleTableSlot *row)
{
	ArrayType *numbers = DatumGetArrayTypeP(row->tts_values[LOGGED_ENTITIES]);

	for (int i = 0; i < ArrayGetNItems(ARR_NDIM(numbers), ARR_DIMS(numbers)); i++)
	{
		const MergedEntity *entity =
			entity_numbered(unmerging, ((const int64 *) ARR_DATA_PTR(numbers))[i]);

		if (entity != NULL && entity->is_left)
			return true;
	}
	return false;
}

static int
step_order(const void *number, const void *step)
{
	return *(const int32 *) number - ((const LoggedStep *) lfirst((const ListCell *) step))->number;
}

static const LoggedStep *
step_of(const Unmerging *unmerging, const TupleTableSlot *row)
{
	int32 number = DatumGetInt32(row->tts_values[LOGGED_STEP]);
	const ListCell *found = bsearch(&number, list_head(unmerging->steps),
	                                list_length(unmerging->steps), sizeof(ListCell), step_order);

	if (found == NULL)
		elog(ERROR, "step %d of run %lld is not in the log", number,
		     (long long) unmerging->run->id);
	return lfirst(found);
}

/*
 * Of the step that the row is in.  It leaves the first row of the next in the slot, if there is
 * one.
 */
static RowWrite *
reverse_step(Unmerging *unmerging, const ResultSet *rows, TupleTableSlot *row)
{
	const LoggedStep *step = step_of(unmerging, row);
	Reversal *reversal = reversal_begin(unmerging->run->ruleset, step);
	SavedRole caller = role_begin_internal(GetUserId());
	MemoryContext per_row = new_context("mdclean log entry");
	MemoryContext outer = MemoryContextSwitchTo(per_row);

	do
	{
		if (!is_for_left_entity(unmerging, row))
			reversal_add(reversal, slot_text(row, LOGGED_BEFORE), slot_text(row, LOGGED_AFTER));
		MemoryContextReset(per_row);
	} while (rows_next(rows, row) && DatumGetInt32(row->tts_values[LOGGED_STEP]) == step->number);
	MemoryContextSwitchTo(outer);
	role_end(caller);
	return reversal_end(reversal, &unmerging->part_restored);
}

static void
undo_part(void *state, ResultSet *rows)
{
	Unmerging *unmerging = state;
	TupleTableSlot *row = rows_rewind(rows);

	unmerging->part_restored = 0;
	for (rows_next(rows, row); !TupIsNull(row);)
	{
		int32 statement = step_of(unmerging, row)->statement;
		List *writes = NIL;

		while (!TupIsNull(row) && step_of(unmerging, row)->statement == statement)
			writes = lappend(writes, reverse_step(unmerging, rows, row));
		run_statement(writes, NULL);
	}
}

static void
part_succeeded(void *state, ResultSet *rows)
{
	Unmerging *unmerging = state;

	unmerging->restored += unmerging->part_restored;
}

static void
entity_failed(void *unmerging, ResultSet *rows, ErrorData *error)
{
	TupleTableSlot *row = rows_rewind(rows);

	rows_next(rows, row);
	leave_entity(unmerging,
	             entity_numbered(unmerging, -DatumGetInt64(row->tts_values[LOGGED_ORDER])),
	             error->message);
}

/* Leaves the entities for which a row with the id in this column is there, or is not. */
static void
leave_by_presence(Unmerging *unmerging, const RowKey *key, const ResultSet *removed, int column,
                  const char *reason)
{
	ResultSet keys = rows_create(lappend_oid(list_copy(key->types), INT8OID));
	ResultSet found = rows_create(list_make1_oid(INT8OID));
	int count = list_length(key->types);
	Datum *values = new_array(Datum, count + 1);
	bool *nulls = new_zeroed_array(bool, count + 1);
	int level = settings_begin_for_values(unmerging->run->ruleset);

	for (TupleTableSlot *row = rows_rewind(removed); rows_next(removed, row);)
	{
		row_key_parse(key, slot_text(row, column), values);
		values[count] = row->tts_values[REMOVED_ENTITY];
		tuplestore_putvalues(keys.tuples, keys.desc, values, nulls);
	}
	settings_end(level);
	look(
		psprintf(
			"SELECT DISTINCT c%d FROM input WHERE %s EXISTS (SELECT FROM %s t WHERE %s) ORDER BY 1",
			count + 1, column == REMOVED_INTO_ROW ? "NOT" : "", relation_sql(key->relid),
			row_key_condition(key)),
		list_make1(&keys), &found);
	for (TupleTableSlot *row = rows_rewind(&found); rows_next(&found, row);)
		leave_entity(unmerging, entity_numbered(unmerging, DatumGetInt64(row->tts_values[0])),
		             reason);
	tuplestore_end(keys.tuples);
	tuplestore_end(found.tuples);
}

/* Whether a column in the log of a run is one of this table. */
static bool
is_column_of(Oid relid, int64 run_id, int32 position)
{
	foreach_ptr(LoggedColumn, logged, logged_columns(run_id))
		if (logged->position == position)
			return logged->column.relid == relid;
	return false;
}

/*
 * Runs a join of a run's rows in the log.  The statistics may be from before the run, and then the
 * planner expects one row, and would compare all with all.
 */
static void
run_log_join(const char *sql, const ResultSet *input, const ResultSet *output)
{
	int level = settings_begin();

	settings_set("enable_nestloop", "off");
	run_log_sql(sql, input, output);
	settings_end(level);
}

/* Their masters hold what a later run made of this one's values, so that run must go back first. */
static void
leave_entities_merged_again(Unmerging *unmerging, Oid relid, const char *of_table)
{
	ResultSet found = rows_create(list_make3_oid(INT8OID, INT4OID, INT8ARRAYOID));

	run_log_join(
		psprintf(
			"SELECT later.run_id, later.column_number, array_agg(m.entity ORDER BY m.entity)"
			" FROM (SELECT * FROM mdclean.merge_log WHERE %s) m JOIN mdclean.merge_log later USING (into_row)"
			" WHERE later.run_id > %lld AND NOT later.is_undone GROUP BY 1, 2 ORDER BY 1 DESC",
			of_table, (long long) unmerging->run->id),
		NULL, &found);
	for (TupleTableSlot *row = rows_rewind(&found); rows_next(&found, row);)
	{
		int64 later = DatumGetInt64(row->tts_values[0]);
		ArrayType *numbers = DatumGetArrayTypeP(row->tts_values[2]);
		char *reason = psprintf("run %lld has merged more rows into it", (long long) later);

		if (is_column_of(relid, later, DatumGetInt32(row->tts_values[1])))
			for (int i = 0; i < ARR_DIMS(numbers)[0]; i++)
				leave_entity(unmerging,
				             entity_numbered(unmerging, ((int64 *) ARR_DATA_PTR(numbers))[i]),
				             reason);
	}
	tuplestore_end(found.tuples);
}

static OwnWrite *
begin_writing_masters(const Unmerging *unmerging, const RowKey *key)
{
	ResultSet keys = rows_create(key->types);
	Datum *values = new_array(Datum, list_length(key->types));
	bool *nulls = new_zeroed_array(bool, list_length(key->types));
	int level = settings_begin_for_values(unmerging->run->ruleset);
	HASH_SEQ_STATUS status;
	OwnWrite *write;

	hash_seq_init(&status, unmerging->entities);
	for (const MergedEntity *entity; (entity = hash_seq_search(&status)) != NULL;)
	{
		row_key_parse(key, entity->id, values);
		tuplestore_putvalues(keys.tuples, keys.desc, values, nulls);
	}
	settings_end(level);
	write = own_write_begin(unmerging->run->ruleset, key->relid, &keys);
	tuplestore_end(keys.tuples);
	return write;
}

static ResultSet
read_removed_rows(Unmerging *unmerging, const char *of_table)
{
	ResultSet removed = rows_create(list_make3_oid(TEXTOID, TEXTOID, INT8OID));

	run_log_sql(
		psprintf("SELECT row_id, into_row, entity FROM mdclean.merge_log WHERE %s", of_table), NULL,
		&removed);
	unmerging->entities = new_hash_table("mdclean merged entities", int64, MergedEntity);
	for (TupleTableSlot *row = rows_rewind(&removed); rows_next(&removed, row);)
	{
		int64 number = DatumGetInt64(row->tts_values[REMOVED_ENTITY]);
		bool is_known;
		MergedEntity *entity = hash_search(unmerging->entities, &number, HASH_ENTER, &is_known);

		if (!is_known)
			*entity = (MergedEntity){.number = number, .id = slot_text(row, REMOVED_INTO_ROW)};
	}
	return removed;
}

static ResultSet
read_logged_rows(const LoggedRun *run, const char *of_table)
{
	ResultSet rows = rows_create(list_make5_oid(INT8OID, INT4OID, INT8ARRAYOID, TEXTOID, TEXTOID));

	run_log_join(
		psprintf(
			"SELECT DISTINCT ON (step, place) -entity, step, entities, before, after"
			" FROM (SELECT step, ctid AS place, entities, before, after, unnest(entities) AS entity FROM mdclean.row_log WHERE run_id = %lld) r"
			" WHERE entity IN (SELECT entity FROM mdclean.merge_log WHERE %s) ORDER BY step DESC, place, entity",
			(long long) run->id, of_table),
		NULL, &rows);
	return rows;
}

/* Notes in the log which rows are back, and gives them their decisions again. */
static void
record_restored_rows(const Unmerging *unmerging, Oid relid, const ResultSet *removed,
                     const char *of_table)
{
	const Rule *rule = deduplicating_rule(unmerging->run->ruleset, relid);
	ResultSet restored = rows_create(list_make3_oid(TEXTOID, TEXTOID, INT8OID));

	for (TupleTableSlot *row = rows_rewind(removed); rows_next(removed, row);)
		if (!entity_numbered(unmerging, DatumGetInt64(row->tts_values[REMOVED_ENTITY]))->is_left)
			tuplestore_puttupleslot(restored.tuples, row);
	run_log_join(
		psprintf(
			"UPDATE mdclean.merge_log SET is_undone = true WHERE %s AND entity IN (SELECT c3 FROM input)",
			of_table),
		&restored, NULL);
	if (rule != NULL && has_decisions(rule->dedup))
		decisions_follow_undo(rule->dedup, &restored);
	tuplestore_end(restored.tuples);
}

/* Returns the number of its logged rows. */
static int64
undo_table(Unmerging *unmerging, const LoggedColumn *logged, bool has_key)
{
	char *of_table = psprintf("run_id = %lld AND column_number = %d AND NOT is_undone",
	                          (long long) unmerging->run->id, logged->position);
	ResultSet removed = read_removed_rows(unmerging, of_table);
	ResultSet rows = read_logged_rows(unmerging->run, of_table);
	int64 count = tuplestore_tuple_count(rows.tuples);
	OwnWrite *own_write = NULL;

	if (has_key)
	{
		RowKey key = logged_key(logged);

		leave_by_presence(unmerging, &key, &removed, REMOVED_INTO_ROW,
		                  "its master has been deleted, or merged by a later run");
		leave_by_presence(unmerging, &key, &removed, REMOVED_ROW_ID,
		                  "another row has the key of one of its duplicates");
		leave_entities_merged_again(unmerging, key.relid, of_table);
		own_write = begin_writing_masters(unmerging, &key);
	}
	work_by_halves(&(Halving){.work = undo_part,
	                          .succeeded = part_succeeded,
	                          .failed = entity_failed,
	                          .state = unmerging},
	               &rows);
	record_restored_rows(unmerging, logged->column.relid, &removed, of_table);
	own_write_end(own_write);
	tuplestore_end(removed.tuples);
	tuplestore_end(rows.tuples);
	return count;
}

/* The last merged first.  Returns the number of their logged rows. */
static int64
undo_tables(Unmerging *unmerging, const List *columns)
{
	ResultSet tables = rows_create(list_make2_oid(INT4OID, BOOLOID));
	int64 count = 0;

	run_log_sql(
		psprintf(
			"SELECT column_number, has_key FROM mdclean.merge_log WHERE run_id = %lld GROUP BY 1, 2 ORDER BY min(entity) DESC",
			(long long) unmerging->run->id),
		NULL, &tables);
	for (TupleTableSlot *table = rows_rewind(&tables); rows_next(&tables, table);)
		foreach_ptr(LoggedColumn, logged, columns)
			if (logged->position == DatumGetInt32(table->tts_values[0]))
				count += undo_table(unmerging, logged, DatumGetBool(table->tts_values[1]));
	tuplestore_end(tables.tuples);
	return count;
}

static void
link_again(const RuleSet *stale)
{
	RuleSet *ruleset;

	if (stale->rules == NIL)
		return;
	ruleset = ruleset_load(stale->name);
	link_entities(ruleset);
	refresh_if_possible(ruleset);
}

void
undo_merge(const LoggedRun *run, const List *columns, int64 *restored, int64 *skipped)
{
	Unmerging unmerging = {
		.run = run, .steps = logged_steps(run->id, columns), .memory = CurrentMemoryContext};
	List *relids = NIL;
	int level = settings_begin();

	settings_set("jit", "off");
	foreach_ptr(LoggedStep, step, unmerging.steps)
		relids = list_append_unique_oid(relids, step->relid);
	foreach_oid(relid, relids)
		require_in_reach(relid, true);
	lock_for_writing(relids);
	push_snapshot_after_locks();
	*skipped = undo_tables(&unmerging, columns) - unmerging.restored;
	*restored = unmerging.restored;
	PopActiveSnapshot();
	link_again(run->ruleset);
	settings_end(level);
	if (*skipped > 0)
		ereport(
			WARNING,
			errmsg_plural("%lld change of run %lld was not undone",
		                  "%lld changes of run %lld were not undone", (unsigned long) *skipped,
		                  (long long) *skipped, (long long) run->id),
			errdetail("%s", unmerging.skips.entities > 0
		                        ? skips_detail(&unmerging.skips)
		                        : "Those rows have been edited or deleted since."),
			unmerging.skips.entities > 0
				? errhint(
					  "Those entities stay merged. Remove the cause, and call mdclean.undo() again.")
				: 0);
}
