/*
 * statement.c
 *	  Runs several writes as one statement.
 */
#include "postgres.h"

#include "access/table.h"
#include "catalog/pg_type.h"
#include "rewrite/rewriteDefine.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "base/memory.h"
#include "base/text.h"
#include "clean/merge/actions.h"
#include "clean/merge/pieces.h"
#include "clean/merge/row_write.h"
#include "clean/merge/statement.h"

/* What a statement returns for each row starts with the position of its write. */
#define WRITTEN_BY 0

static char *
update_sql(const RowWrite *write, const char *input, const List *identity)
{
	List *assignments = NIL;

	foreach_ptr(Column, column, write->columns)
		assignments =
			lappend(assignments, psprintf("%s = w.n%d", quote_identifier(column_name(*column)),
		                                  list_length(assignments) + 1));
	return psprintf("UPDATE %s t SET %s FROM %s w WHERE %s RETURNING w.entities, ROW(%s), ROW(%s)",
	                relation_sql(write->relid), join_strings(assignments, ", "), input,
	                at_place_sql("t", "w"),
	                join_strings(numbered_sql("w.o", list_length(write->columns)), ", "),
	                columns_sql(list_concat_copy(identity, write->columns), "t."));
}

/* It returns the last three columns of a written row. */
static char *
write_sql(const RowWrite *write, const char *input, const MergeLog *log)
{
	const char *table = relation_sql(write->relid);

	if (write->command == CMD_UPDATE)
		return update_sql(write, input, log != NULL ? logged_identity(log, write->relid) : NIL);
	if (write->command == CMD_DELETE)
		return psprintf("DELETE FROM %s t USING %s w WHERE %s RETURNING w.entities, ROW(%s), ROW()",
		                table, input, at_place_sql("t", "w"), columns_sql(write->columns, "t."));
	return psprintf(
		"INSERT INTO %s (%s) OVERRIDING SYSTEM VALUE SELECT %s FROM %s RETURNING NULL::pg_catalog.int8[], ROW(), ROW()",
		table, columns_sql(write->columns, ""),
		join_strings(numbered_sql("n", list_length(write->columns)), ", "), input);
}

/* PostgreSQL cannot apply them to a write in WITH. */
static void
require_no_rewrite_rule(const RowWrite *write)
{
	Relation table = table_open(write->relid, AccessShareLock);

	for (int i = 0; table->rd_rules != NULL && i < table->rd_rules->numLocks; i++)
		if (table->rd_rules->rules[i]->event == write->command &&
		    table->rd_rules->rules[i]->enabled != RULE_DISABLED)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			        errmsg("a merge cannot write to \"%s\", which has a rewrite rule",
			               RelationGetRelationName(table)),
			        errhint("Use a trigger instead, or ALTER TABLE ... DISABLE RULE meanwhile."));
	table_close(table, NoLock);
}

/* Each arm of the UNION runs its write to the end before the next begins. */
static void
execute_writes(const List *writes, const MergeLog *log, const ResultSet *written)
{
	List *inputs = NIL;
	List *parts = NIL;
	List *arms = NIL;

	foreach_ptr(RowWrite, write, writes)
	{
		int position = list_length(inputs);

		require_no_rewrite_rule(write);
		inputs = lappend(inputs, row_write_input(write, psprintf("rows%d", position)));
		parts =
			lappend(parts, psprintf("write%d (entities, before, after) AS (%s)", position,
		                            write_sql(write, ((ResultSet *) llast(inputs))->name, log)));
		arms = lappend(arms, psprintf("SELECT %d, * FROM write%d", position, position));
	}
	run_sql_over(
		psprintf("WITH %s %s", join_strings(parts, ", "), join_strings(arms, " UNION ALL ")),
		inputs, written);
}

static void
require_all_written(const List *writes, const ResultSet *written)
{
	int64 *counts = new_zeroed_array(int64, list_length(writes));

	for (TupleTableSlot *row = rows_rewind(written); rows_next(written, row);)
		counts[DatumGetInt32(row->tts_values[WRITTEN_BY])]++;
	foreach_ptr(RowWrite, write, writes)
		if (*counts++ != row_write_count(write))
			ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
			        errmsg("a trigger kept a row of \"%s\" from being %s",
			               get_rel_name(write->relid),
			               write->command == CMD_UPDATE   ? "updated"
			               : write->command == CMD_DELETE ? "deleted"
			                                              : "inserted"));
}

void
run_statement(List *writes, MergeLog *log)
{
	ResultSet written = rows_create(list_make4_oid(INT4OID, INT8ARRAYOID, RECORDOID, RECORDOID));
	List *needed = NIL;

	foreach_ptr(RowWrite, write, writes)
		if (row_write_count(write) > 0)
			needed = lappend(needed, write);
	if (needed != NIL)
	{
		require_no_actions(needed);
		execute_writes(needed, log, &written);
		require_all_written(needed, &written);
	}
	if (needed != NIL && log != NULL)
		log_steps(log, needed, &written);
	tuplestore_end(written.tuples);
	foreach_ptr(RowWrite, write, writes)
		tuplestore_end(write->rows->tuples);
}
