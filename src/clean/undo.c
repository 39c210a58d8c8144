/*
 * undo.c
 *	  Puts back the cells of a run that still hold what it wrote.  Merges go to merge/unmerge.c.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/family.h"
#include "base/text.h"
#include "clean/conditional.h"
#include "clean/log_read.h"
#include "clean/log_write.h"
#include "clean/merge/unmerge.h"
#include "clean/safety.h"
#include "clean/sharded_log.h"
#include "rules/rights.h"
#include "scan/scan.h"
#include "shard/shards.h"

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

/* Restores those of the run's columns (LoggedColumn) that are in this relation. */
static void
undo_table(const LoggedRun *run, const List *columns, Oid relid, Undoing *undoing)
{
	TableChanges *table;

	foreach_ptr(LoggedColumn, logged, columns)
		if (logged->column.relid == relid)
			logged_key(logged);
	table = table_changes_begin(run->ruleset, relid);
	foreach_ptr(LoggedColumn, logged, columns)
		if (logged->column.relid == relid)
		{
			ResultSet reversals = logged_reversals(logged);

			require_readable(run->ruleset, GetUserId(),
			                 columns_add(list_copy(table->key.columns), logged->column));
			undoing->changes += add_conditional_changes(table, logged->column, &reversals);
		}

	/* A scan checks a key that no index enforces. */
	if (relation_key(run->ruleset, relid).kind == KEY_CLAIMED)
		scan_relation(run->ruleset, NIL, relid, NIL, ignore_row, NULL);

	/* What a later run has written again is that run's to undo. */
	if (run->undone)
		table->count = 0;
	table_changes_write(table, "restore", count_restored, undoing);
}

static void
undo_cleaning(const LoggedRun *run, const List *columns, int64 *restored, int64 *skipped)
{
	Undoing undoing = {0};
	List *relids = NIL;

	foreach_ptr(LoggedColumn, logged, columns)
		if (!list_member_oid(relids, logged->column.relid))
			relids = lcons_oid(logged->column.relid, relids); /* the last written first */
	lock_for_writing(relids);
	push_snapshot_after_locks();
	foreach_oid(relid, relids)
		undo_table(run, columns, relid, &undoing);
	PopActiveSnapshot();
	*restored = undoing.restored;
	*skipped = undoing.changes - undoing.restored;
}

SQL_FUNCTION(mdclean_undo)
{
	int64 id = DatumGetInt64(required_arg(fcinfo, 0, "run_id"));
	List *columns;
	LoggedRun run;
	int64 restored;
	int64 skipped;
	Row row = {0};

	PreventCommandIfReadOnly("mdclean.undo()");
	if (own_runs(psprintf("WHERE run_id = %lld", (long long) id)) == NIL)
		adopt_all_interrupted_runs();
	run = logged_run_lock(id);
	if (run.servers != NIL)
		require_statement_by_itself("undo", run_servers(&run));
	columns = logged_columns(id);
	foreach_ptr(LoggedColumn, logged, columns)
		require_same_table(logged);
	if (is_merge(&run))
		undo_merge(&run, columns, &restored, &skipped);
	else
		undo_cleaning(&run, columns, &restored, &skipped);
	if (!run.undone)
		logged_run_mark_undone(id);
	if (run.servers != NIL)
		undo_on_shards(&run, &restored, &skipped);
	put_int8(&row, restored);
	put_int8(&row, skipped);
	return result_row(fcinfo, &row);
}
