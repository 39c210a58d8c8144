/*
 * masters_log.c
 *	  Logs the cells that a merge has changed in the masters, as clean() logs its own.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"

#include "base/memory.h"
#include "base/text.h"
#include "clean/merge/masters_log.h"
#include "clean/merge/pieces.h"
#include "stored/table.h"

/*
 * The columns of a changed master.  Each golden column follows as it was, and then each as it is.
 */
enum
{
	MASTER_ROW_ID,
	MASTER_SIZE,
	MASTER_VOTES,
	MASTER_VALUES
};

static void
log_master(const MergePlan *plan, const TupleTableSlot *master, RunLog *log)
{
	const int64 *votes =
		(const int64 *) ARR_DATA_PTR(DatumGetArrayTypeP(master->tts_values[MASTER_VOTES]));
	int count = list_length(plan->golden);

	for (int i = 0; i < count; i++)
	{
		Change change = {.row_id = slot_text(master, MASTER_ROW_ID),
		                 .column = column_nth(plan->golden, i),
		                 .old_value = slot_text(master, MASTER_VALUES + i),
		                 .new_value = slot_text(master, MASTER_VALUES + count + i),
		                 .votes =
		                     votes[columns_position(plan->columns, column_nth(plan->golden, i))],
		                 .cells = DatumGetInt64(master->tts_values[MASTER_SIZE])};

		if (!same_text(change.old_value, change.new_value))
			run_log_add(log, &change, true);
	}
}

static ResultSet *
find_changed_masters(const MergePlan *plan)
{
	List *layout = layout_add(NIL, "row_id", TEXTOID, InvalidOid);
	List *old = planned_sql(plan, STAGE_OWN, plan->golden);
	List *new = values_sql(plan->golden, "t.");
	ResultSet *masters;

	layout = layout_add(layout_add(layout, "size", INT8OID, InvalidOid), "votes", INT8ARRAYOID,
	                    InvalidOid);
	masters = rows_like(layout_row_type(layout_add_values(
							layout_add_values(layout, "o", plan->golden), "n", plan->golden)),
	                    "masters");
	look(
		psprintf(
			"SELECT p.row_id, p.size, p.votes, %s, %s FROM plan p JOIN %s t ON %s WHERE p.is_master AND %s",
			join_strings(old, ", "), join_strings(new, ", "), relation_sql(plan->relid),
			refers_sql(identity_key(plan->key), planned_sql(plan, STAGE_OWN, plan->key), true),
			differ_sql(old, new)),
		list_make1(plan->rows), masters);
	return masters;
}

void
log_masters(const MergePlan *plan, RunLog *log)
{
	ResultSet *masters = find_changed_masters(plan);
	TupleTableSlot *master = rows_rewind(masters);
	int level = settings_begin_for_values(log->ruleset);
	MemoryContext per_row = new_context("mdclean master");
	MemoryContext caller = MemoryContextSwitchTo(per_row);

	settings_set("search_path", "pg_catalog, pg_temp");
	for (; rows_next(masters, master); MemoryContextReset(per_row))
		log_master(plan, master, log);
	MemoryContextSwitchTo(caller);
	settings_end(level);
	tuplestore_end(masters->tuples);
}
