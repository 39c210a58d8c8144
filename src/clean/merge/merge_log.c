/*
 * merge_log.c
 *	  Logs what a merge does, so that it can be undone.
 *
 * These rows go into the log at once, and so are taken back with a batch that fails.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "clean/merge/merge_log.h"
#include "clean/merge/pieces.h"
#include "clean/merge/row_write.h"
#include "rules/key.h"

void
merge_log_begin_table(MergeLog *log, const Deduplication *dedup)
{
	log->relid = dedup->relid;
	log->column_number = run_log_column(
		log->run, column_nth(deduplicating_rule(dedup->ruleset, dedup->relid)->writes, 0));
}

/* A key that is only claimed has been checked if it is the merged table's. */
static bool
has_sure_key(const MergeLog *log, Oid relid)
{
	KeyKind kind = relation_key(log->run->ruleset, relid).kind;

	return kind == KEY_PRIMARY || (kind == KEY_CLAIMED && relid == log->relid);
}

List *
logged_identity(const MergeLog *log, Oid relid)
{
	return has_sure_key(log, relid) ? relation_key(log->run->ruleset, relid).columns
	                                : stored_columns(relid);
}

static void
insert_steps(const MergeLog *log, const List *writes)
{
	ResultSet steps =
		rows_create(list_concat(list_make5_oid(INT4OID, BOOLOID, INT4OID, TEXTOID, TEXTOID),
	                            list_make3_oid(BOOLOID, TEXTARRAYOID, TEXTARRAYOID)));
	int32 step = log->steps;

	foreach_ptr(RowWrite, write, writes)
	{
		Row row = {0};

		put_datum(&row, Int32GetDatum(step++));
		put_bool(&row, write->command == CMD_DELETE);
		put_nullable(&row, Int32GetDatum(log->column_number), write->relid != log->relid);
		put_text(&row, get_namespace_name(get_rel_namespace(write->relid)));
		put_text(&row, get_rel_name(write->relid));
		put_bool(&row, has_sure_key(log, write->relid));
		put_datum(&row, strings_to_array(column_names(logged_identity(log, write->relid))));
		put_datum(&row, strings_to_array(column_names(write->columns)));
		result_add(&steps, &row);
	}
	run_log_sql(psprintf("INSERT INTO mdclean.step_log SELECT %lld, %d, * FROM input",
	                     (long long) run_log_id(log->run), log->steps),
	            &steps, NULL);
	tuplestore_end(steps.tuples);
}

/* The values are printed as the log's owner, under its fixed settings. */
void
log_steps(MergeLog *log, const List *writes, const ResultSet *written)
{
	insert_steps(log, writes);
	run_log_sql(
		psprintf(
			"INSERT INTO mdclean.row_log SELECT %lld, %d + c1, c2, c3::text, c4::text FROM input",
			(long long) run_log_id(log->run), log->steps),
		written, NULL);
	log->steps += list_length(writes);
}

void
log_removed_rows(const MergeLog *log, const ResultSet *removed)
{
	run_log_sql(psprintf("INSERT INTO mdclean.merge_log SELECT %lld, %d, *, %s FROM input",
	                     (long long) run_log_id(log->run), log->column_number,
	                     has_sure_key(log, log->relid) ? "true" : "false"),
	            removed, NULL);
}
