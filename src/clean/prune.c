/*
 * prune.c
 *	  Removes runs from the audit log.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"

#include "base/system.h"
#include "base/text.h"
#include "clean/log_read.h"
#include "clean/log_write.h"
#include "clean/sharded_log.h"
#include "shard/shards.h"

static int64
remove_runs(const List *runs)
{
	ResultSet ids = rows_create(list_make1_oid(INT8OID));
	int64 removed;

	foreach_ptr(LoggedRun, run, runs)
		result_add(&ids, &(Row){.count = 1, .values = {Int64GetDatum(run->id)}});
	removed = (int64) run_log_sql("DELETE FROM mdclean.run_log USING input WHERE run_id = c1", &ids,
	                              NULL);
	run_log_sql("DELETE FROM mdclean.column_log USING input WHERE run_id = c1", &ids, NULL);
	run_log_sql("DELETE FROM mdclean.change_log USING input WHERE run_id = c1", &ids, NULL);
	if (extension_is_updated())
		foreach_ptr(char, table, list_make3("merge_log", "step_log", "row_log"))
			run_log_sql(psprintf("DELETE FROM mdclean.%s USING input WHERE run_id = c1", table),
			            &ids, NULL);
	tuplestore_end(ids.tuples);

	/* Last, since it cannot be rolled back. */
	foreach_ptr(LoggedRun, run, runs)
		if (run->servers != NIL)
			forget_on_shards(run);
	return removed;
}

SQL_FUNCTION(mdclean_prune_runs)
{
	Datum age = required_arg(fcinfo, 0, "older_than");
	int level = settings_begin_exact_output();
	char *old = psprintf("WHERE started_at < clock_timestamp() - %s::interval",
	                     quote_literal_cstr(value_to_string(age, INTERVALOID)));

	settings_end(level);
	PreventCommandIfReadOnly("mdclean.prune_runs()");
	PG_RETURN_INT64(remove_runs(own_runs(old)));
}

SQL_FUNCTION(mdclean_shard_forget_run)
{
	LoggedRun run = logged_run_lock(DatumGetInt64(required_arg(fcinfo, 0, "run_id")));

	remove_runs(list_make1(&run));
	PG_RETURN_VOID();
}
