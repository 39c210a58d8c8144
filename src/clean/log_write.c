/*
 * log_write.c
 *	  Adds a run to the audit log.
 *
 * An OID would be wrong after a restore, and a name after a rename.  So a changed column is logged
 * as a place in the rule that matches it, which follows both, and by name for when the rule is
 * gone.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "foreign/foreign.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/timestamp.h"

#include "base/memory.h"
#include "base/system.h"
#include "base/text.h"
#include "clean/log_write.h"
#include "rules/graph.h"
#include "rules/group.h"
#include "rules/store.h"

static Oid
run_log_table(void)
{
	return get_relname_relid("run_log", get_namespace_oid("mdclean", false));
}

SavedRole
act_as_log_owner(void)
{
	return role_begin_internal(relation_owner(run_log_table()));
}

uint64
run_log_sql(const char *sql, const ResultSet *input, const ResultSet *output)
{
	SavedRole caller = act_as_log_owner();
	uint64 processed = run_sql(sql, input, output);

	role_end(caller);
	return processed;
}

RunLog *
run_log_begin(const RuleSet *ruleset, const char *ties)
{
	RunLog *log = new_object(RunLog);

	*log = (RunLog){.ruleset = ruleset,
	                .ties = ties,
	                .started = GetCurrentTimestamp(),
	                .run_by = GetUserId(),
	                .minimal = true};
	log->changes = rows_create(
		lcons_oid(INT4OID, list_make5_oid(TEXTOID, TEXTOID, TEXTOID, INT8OID, INT8OID)));
	return log;
}

int32
run_log_column(RunLog *log, Column column)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(log));

	log->columns = columns_add(log->columns, column);
	MemoryContextSwitchTo(caller);
	return columns_position(log->columns, column);
}

void
run_log_add(void *state, const Change *change, bool as_asked)
{
	RunLog *log = state;
	Row row = {0};

	log->count++;
	log->altered += !as_asked;
	log->minimal &= as_asked;
	put_datum(&row, Int32GetDatum(run_log_column(log, change->column)));
	put_text(&row, change->row_id);
	put_text(&row, change->old_value);
	put_text(&row, change->new_value);
	put_int8(&row, change->votes);
	put_int8(&row, change->cells);
	result_add(&log->changes, &row);
}

int64
run_log_id(RunLog *log)
{
	ResultSet next;
	TupleTableSlot *row;

	if (log->id != 0)
		return log->id;
	next = rows_create(list_make1_oid(INT8OID));
	run_log_sql("SELECT nextval('mdclean.run_log_run_id_seq')", NULL, &next);
	row = rows_rewind(&next);
	rows_next(&next, row);
	return log->id = DatumGetInt64(row->tts_values[0]);
}

static void
insert_run(const RunLog *log, int64 id)
{
	ResultSet run = rows_create(
		list_concat(list_make5_oid(TEXTOID, TEXTOID, TEXTOID, TEXTOID, TEXTOID),
	                list_make5_oid(TIMESTAMPTZOID, INT8OID, INT8OID, BOOLOID, TEXTARRAYOID)));
	List *servers = NIL;
	Row row = {0};

	foreach_oid(server, log->servers)
		servers = lappend(servers, GetForeignServer(server)->servername);
	put_text(&row, log->ruleset->name);
	put_text(&row, log->ruleset->token);
	put_text(&row, GetUserNameFromId(log->ruleset->owner, false));
	put_text(&row, GetUserNameFromId(log->run_by, false));
	put_text(&row, log->ties);
	put_datum(&row, TimestampTzGetDatum(log->started));
	put_int8(&row, log->count);
	put_int8(&row, log->tied_classes);
	put_bool(&row, log->minimal);
	put_datum(&row, strings_to_array(servers));
	result_add(&run, &row);
	run_log_sql(
		psprintf(
			"INSERT INTO mdclean.run_log (run_id, ruleset, ruleset_token, owner, run_by, ties, started_at, changes, tied_classes, minimal, servers) SELECT %lld, * FROM input",
			(long long) id),
		&run, NULL);
}

static void
insert_columns(const RunLog *log, int64 id)
{
	ResultSet columns =
		rows_create(list_concat(list_make3_oid(INT4OID, TEXTOID, INT4OID),
	                            list_make4_oid(TEXTOID, TEXTOID, TEXTOID, TEXTARRAYOID)));

	foreach_ptr(Column, column, log->columns)
	{
		List *rules = rules_writing(log->ruleset->rules, list_make1(column));
		const Rule *rule =
			rules != NIL ? linitial(rules) : &(Rule){.token = ""}; /* a coordinator's */
		Row row = {0};

		put_datum(&row, Int32GetDatum(columns_position(log->columns, *column)));
		put_text(&row, rule->token);
		put_datum(&row, Int32GetDatum(columns_position(rule->writes, *column)));
		put_text(&row, get_namespace_name(get_rel_namespace(column->relid)));
		put_text(&row, get_rel_name(column->relid));
		put_text(&row, column_name(*column));
		put_datum(&row, strings_to_array(
							column_names(relation_key(log->ruleset, column->relid).columns)));
		result_add(&columns, &row);
	}
	run_log_sql(
		psprintf("INSERT INTO mdclean.column_log SELECT %lld, * FROM input", (long long) id),
		&columns, NULL);
	tuplestore_end(columns.tuples);
}

static void
warn_if_published(void)
{
	char *publication = publication_of(run_log_table());

	if (publication != NULL)
		ereport(
			WARNING, errmsg("publication \"%s\" has the tables of mdclean's log", publication),
			errdetail("A subscriber that lacks them stops applying all changes."),
			errhint(
				"Publish your own tables by name or by schema, or create the extension on each subscriber."));
}

void
run_log_finish(RunLog *log)
{
	int64 id = run_log_id(log);

	/* The first run is the first time that a subscriber would hear of these tables. */
	if (id == 1)
		warn_if_published();
	insert_run(log, id);
	insert_columns(log, id);
	run_log_sql(
		psprintf("INSERT INTO mdclean.change_log SELECT %lld, * FROM input", (long long) id),
		&log->changes, NULL);
	tuplestore_end(log->changes.tuples);
}

Row
run_log_row(RunLog *log)
{
	Row row = {0};

	put_int8(&row, run_log_id(log));
	put_int8(&row, log->count);
	put_int8(&row, log->tied_classes);
	put_bool(&row, log->minimal);
	return row;
}

void
logged_run_mark_undone(int64 id)
{
	run_log_sql(
		psprintf("UPDATE mdclean.run_log SET undone_at = clock_timestamp() WHERE run_id = %lld",
	             (long long) id),
		NULL, NULL);
}

void
run_log_update_names(const Rule *rule)
{
	ResultSet names = rows_create(list_make5_oid(TEXTOID, INT4OID, TEXTOID, TEXTOID, TEXTOID));

	foreach_ptr(Column, column, rule->writes)
	{
		Row row = {0};

		put_text(&row, rule->token);
		put_datum(&row, Int32GetDatum(columns_position(rule->writes, *column)));
		put_text(&row, get_namespace_name(get_rel_namespace(column->relid)));
		put_text(&row, get_rel_name(column->relid));
		put_text(&row, column_name(*column));
		result_add(&names, &row);
	}
	run_log_sql(
		"UPDATE mdclean.column_log SET schema_name = c3, relation_name = c4, column_name = c5 FROM input"
		" WHERE (rule_token, place) = (c1, c2) AND (schema_name, relation_name, column_name) <> (c3, c4, c5)",
		&names, NULL);
	tuplestore_end(names.tuples);
}
