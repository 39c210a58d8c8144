/*
 * log_read.c
 *	  Reads the audit log, for those who own its runs.
 *
 * A run belongs to whoever owns its rule set now, or once that is dropped, to whoever did then.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "base/memory.h"
#include "base/text.h"
#include "clean/conditional.h"
#include "clean/log_read.h"
#include "clean/log_write.h"
#include "rules/catalog.h"
#include "rules/rights.h"
#include "rules/rule.h"
#include "rules/winner.h"

#define RUN_FIELDS "run_id, undone_at IS NOT NULL, ruleset, ruleset_token, owner::text, servers"

enum
{
	RUN_ID,
	RUN_UNDONE,
	RUN_RULESET,
	RUN_TOKEN,
	RUN_OWNER,
	RUN_SERVERS,
	COLUMN_POSITION,
	COLUMN_RULE,
	COLUMN_PLACE,
	COLUMN_SCHEMA,
	COLUMN_RELATION,
	COLUMN_NAME,
	COLUMN_KEY
};

static List *
run_types(void)
{
	return lappend_oid(list_make5_oid(INT8OID, BOOLOID, TEXTOID, TEXTOID, TEXTOID), TEXTARRAYOID);
}

/* The rule set that made a run, or if that is gone a stand-in with no rules and no root view. */
static RuleSet *
ruleset_now(const char *name, const char *token, const char *owner)
{
	RuleSet *ruleset = catalog_open_if_intact(name);

	if (ruleset != NULL && strcmp(ruleset->token, token) == 0)
		return ruleset;
	ruleset = new_object(RuleSet);
	*ruleset = (RuleSet){.name = pstrdup(name),
	                     .token = pstrdup(token),
	                     .owner = get_role_oid(owner, true),
	                     .search_path = "pg_catalog, pg_temp",
	                     .timezone = "UTC"};
	if (!OidIsValid(ruleset->owner))
		ruleset->owner = BOOTSTRAP_SUPERUSERID;
	return ruleset;
}

static bool
is_own(const RuleSet *ruleset)
{
	return has_privs_of_role(GetUserId(), ruleset->owner);
}

/* *known saves loading a rule set for each of its runs. */
static LoggedRun
read_run(const TupleTableSlot *row, List **known)
{
	LoggedRun run = {.id = DatumGetInt64(row->tts_values[RUN_ID]),
	                 .ruleset = NULL,
	                 .undone = DatumGetBool(row->tts_values[RUN_UNDONE]),
	                 .servers = array_to_strings(row->tts_values[RUN_SERVERS], "servers")};
	char *token = slot_text(row, RUN_TOKEN);

	foreach_ptr(RuleSet, ruleset, *known)
		if (strcmp(ruleset->token, token) == 0)
			run.ruleset = ruleset;
	if (run.ruleset != NULL)
		return run;
	run.ruleset = ruleset_now(slot_text(row, RUN_RULESET), token, slot_text(row, RUN_OWNER));
	if (OidIsValid(run.ruleset->root_view) && is_own(run.ruleset))
	{
		run.ruleset->rules = load_rules(run.ruleset);
		run.ruleset->keys = load_keys(run.ruleset);
		run.ruleset->winners = load_winners(run.ruleset);
	}
	*known = lappend(*known, run.ruleset);
	return run;
}

static List *
read_runs(const char *clauses)
{
	ResultSet rows = rows_create(run_types());
	List *known = NIL;
	List *runs = NIL;
	TupleTableSlot *row;

	run_log_sql(psprintf("SELECT " RUN_FIELDS " FROM mdclean.run_log %s", clauses), NULL, &rows);
	for (row = rows_rewind(&rows); rows_next(&rows, row);)
	{
		runs = lappend(runs, new_object(LoggedRun));
		*(LoggedRun *) llast(runs) = read_run(row, &known);
	}
	tuplestore_end(rows.tuples);
	return runs;
}

static LoggedRun
own_run(int64 id, const char *locking)
{
	List *runs = read_runs(psprintf("WHERE run_id = %lld %s", (long long) id, locking));
	const LoggedRun *run = runs != NIL ? linitial(runs) : NULL;

	if (run == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("run %lld is not in the log", (long long) id),
		        errhint("The view mdclean.runs lists those that are."));
	require_ruleset_owner(run->ruleset->name, run->ruleset->owner);
	return *run;
}

LoggedRun
logged_run(int64 id)
{
	return own_run(id, "");
}

List *
own_runs(const char *clauses)
{
	List *own = NIL;

	foreach_ptr(LoggedRun, run, read_runs(clauses))
		if (is_own(run->ruleset))
			own = lappend(own, run);
	return own;
}

/* A stranger is turned away before the lock. */
LoggedRun
logged_run_lock(int64 id)
{
	own_run(id, "");
	return own_run(id, "FOR UPDATE");
}

/* By its place in the rule if that still exists, and otherwise by name. */
static Column
column_now(const RuleSet *ruleset, const TupleTableSlot *row)
{
	Oid schema = get_namespace_oid(slot_text(row, COLUMN_SCHEMA), true);
	Oid relid = OidIsValid(schema) ? get_relname_relid(slot_text(row, COLUMN_RELATION), schema)
	                               : InvalidOid;
	int place = DatumGetInt32(row->tts_values[COLUMN_PLACE]);

	foreach_ptr(Rule, rule, ruleset->rules)
		if (strcmp(rule->token, slot_text(row, COLUMN_RULE)) == 0 &&
		    place < list_length(rule->writes))
			return column_nth(rule->writes, place);
	return (Column){relid, Max(get_attnum(relid, slot_text(row, COLUMN_NAME)), 0)};
}

static List *
read_columns(const char *clauses)
{
	ResultSet rows =
		rows_create(list_concat(list_concat(run_types(), list_make3_oid(INT4OID, TEXTOID, INT4OID)),
	                            list_make4_oid(TEXTOID, TEXTOID, TEXTOID, TEXTARRAYOID)));
	List *known = NIL;
	List *columns = NIL;
	TupleTableSlot *row;

	run_log_sql(
		psprintf(
			"SELECT " RUN_FIELDS
			", column_number, rule_token, place, schema_name, relation_name, column_name, key_names FROM mdclean.run_log JOIN mdclean.column_log USING (run_id) %s",
			clauses),
		NULL, &rows);
	for (row = rows_rewind(&rows); rows_next(&rows, row);)
	{
		LoggedColumn *column = new_object(LoggedColumn);

		*column =
			(LoggedColumn){.run = read_run(row, &known),
		                   .position = DatumGetInt32(row->tts_values[COLUMN_POSITION]),
		                   .relation_name = slot_text(row, COLUMN_RELATION),
		                   .column_name = slot_text(row, COLUMN_NAME),
		                   .key_names = array_to_strings(row->tts_values[COLUMN_KEY], "key_names")};
		column->column = column_now(column->run.ruleset, row);
		columns = lappend(columns, column);
	}
	tuplestore_end(rows.tuples);
	return columns;
}

List *
logged_columns_where(const char *condition)
{
	return read_columns(psprintf("WHERE %s ORDER BY run_id, column_number", condition));
}

List *
logged_columns(int64 id)
{
	return logged_columns_where(psprintf("run_id = %lld", (long long) id));
}

/* A key column may have been renamed, but then its old name is no longer in use. */
bool
logged_under_key(const LoggedColumn *logged, const List *key)
{
	bool same = list_length(logged->key_names) == list_length(key);

	for (int i = 0; same && i < list_length(key); i++)
	{
		AttrNumber named = get_attnum(logged->column.relid, list_nth(logged->key_names, i));

		same = named == InvalidAttrNumber || named == column_nth(key, i).attnum;
	}
	return same;
}

RowKey
logged_key(const LoggedColumn *logged)
{
	RuleSet *ruleset = logged->run.ruleset;
	Oid relid = logged->column.relid;
	bool is_declared = !OidIsValid(ruleset->root_view);
	RowKey key;

	foreach_ptr(char, name, logged->key_names)
		is_declared &= get_attnum(relid, name) > 0;
	if (is_declared)
		ruleset->keys = list_make1(key_columns(relid, logged->key_names));
	key = lasting_key(ruleset, relid);
	if (!logged_under_key(logged, key.columns))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("the key of \"%s\" has changed since run %lld", get_rel_name(relid),
		               (long long) logged->run.id),
		        errhint("Declare the key (%s) again with mdclean.set_key().",
		                join_strings(logged->key_names, ", ")));
	return key;
}

ResultSet
logged_reversals(const LoggedColumn *column)
{
	ResultSet rows = conditional_changes_create();

	run_log_sql(
		psprintf(
			"SELECT row_id, new_value, old_value, votes, cells FROM mdclean.change_log WHERE run_id = %lld AND column_number = %d",
			(long long) column->run.id, column->position),
		NULL, &rows);
	return rows;
}

SQL_FUNCTION(mdclean_owns_run)
{
	PG_RETURN_BOOL(is_own(ruleset_now(required_text_arg(fcinfo, 0, "ruleset"),
	                                  required_text_arg(fcinfo, 1, "token"),
	                                  required_text_arg(fcinfo, 2, "owner"))));
}

bool
may_see_history(const RuleSet *ruleset, Column changed)
{
	foreach_ptr(Column, column,
	            columns_add(list_copy(relation_key(ruleset, changed.relid).columns), changed))
		if (!may_select(GetUserId(), *column))
			return false;
	return check_enable_rls(changed.relid, GetUserId(), true) != RLS_ENABLED;
}

static bool
may_see_changes(const LoggedColumn *logged)
{
	return is_own(logged->run.ruleset) &&
	       (logged->column.attnum == 0 || may_see_history(logged->run.ruleset, logged->column));
}

SQL_FUNCTION(mdclean_list_logged_columns)
{
	ResultSet result = result_begin(fcinfo);

	foreach_ptr(LoggedColumn, logged, read_columns(""))
	{
		Row row = {0};

		if (!may_see_changes(logged))
			continue;
		put_int8(&row, logged->run.id);
		put_datum(&row, Int32GetDatum(logged->position));
		if (OidIsValid(logged->column.relid))
			put_oid(&row, logged->column.relid);
		else
			put_null(&row);
		put_name(&row,
		         logged->column.attnum != 0 ? column_name(logged->column) : logged->column_name);
		result_add(&result, &row);
	}
	return (Datum) 0;
}
