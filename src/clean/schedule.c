/*
 * schedule.c
 *	  Jobs in pg_cron, which is looked for at run time.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_database.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_type.h"
#include "commands/dbcommands.h"
#include "commands/extension.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/syscache.h"

#include "base/call.h"
#include "base/spi.h"
#include "base/system.h"
#include "clean/clean.h"
#include "clean/merge/merge_plan.h"
#include "clean/options.h"
#include "clean/schedule.h"
#include "entity/link.h"
#include "rules/catalog.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "rules/store.h"
#include "stored/refresh.h"

static const char *const actions[] = {"clean", "refresh", "link", "merge", NULL};

/* pg_cron knows a job by its user and its name, of which it may keep only 63 bytes. */
static char *
job_name(const RuleSet *ruleset, const char *action)
{
	char *database = get_database_name(MyDatabaseId);
	char *name = psprintf("mdclean %s %s %s", action,
	                      store_label(psprintf("%s/%s", ruleset->name, quote_identifier(database))),
	                      database);

	return pnstrdup(name, pg_mbcliplen(name, (int) strlen(name), NAMEDATALEN - 1));
}

static bool
cron_is_here(void)
{
	return OidIsValid(get_extension_oid("pg_cron", true));
}

static void
require_may_use_cron(const RuleSet *ruleset)
{
	if (schema_aclcheck(get_namespace_oid("cron", false), ruleset->owner, ACL_USAGE) != ACLCHECK_OK)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("the owner of rule set \"%s\" may not use pg_cron", ruleset->name),
		        errhint("Have a superuser run: GRANT USAGE ON SCHEMA cron TO %s;",
		                quote_identifier(GetUserNameFromId(ruleset->owner, false))));
}

/* call is what to run where pg_cron is. */
static void
require_cron(const char *call)
{
	const char *home = GetConfigOptionFlags("cron.database_name", true) & GUC_CUSTOM_PLACEHOLDER
	                       ? NULL
	                       : GetConfigOption("cron.database_name", true, false);

	if (cron_is_here())
		return;
	if (home != NULL && strcmp(home, get_database_name(MyDatabaseId)) != 0)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("pg_cron keeps its jobs in database \"%s\"", home),
		        errdetail("Run the statement in the hint there, as a superuser."),
		        errhint("%s", call));
	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("pg_cron is not installed in this database"),
		home != NULL
			? errhint("Have a superuser run CREATE EXTENSION pg_cron.")
			: errhint(
				  "Install pg_cron (on Debian, postgresql-%d-cron), add it to shared_preload_libraries, set cron.database_name, restart, and run CREATE EXTENSION pg_cron.",
				  PG_VERSION_NUM / 10000));
}

/* Returns the first row's value, if any. */
static NullableDatum
ask_cron(Oid role, const char *sql, Oid type)
{
	SavedRole caller = role_begin_internal(role);
	ResultSet rows = rows_create(list_make1_oid(type));
	TupleTableSlot *row;
	NullableDatum value = {0, true};

	run_sql(sql, NULL, &rows);
	role_end(caller);
	row = rows_rewind(&rows);
	if (rows_next(&rows, row))
		value = (NullableDatum){row->tts_values[0], row->tts_isnull[0]};
	tuplestore_end(rows.tuples);
	return value;
}

/*
 * pg_cron keeps the name that a job's role had, which after REASSIGN OWNED or a rename is not the
 * owner's.  So the job is found by its own name, which takes a superuser.
 */
static char *
unschedule_call(const RuleSet *ruleset, Action action, const char *condition)
{
	return psprintf("SELECT cron.unschedule(jobid) FROM cron.job WHERE jobname = %s%s;",
	                quote_literal_cstr(job_name(ruleset, actions[action])), condition);
}

/* Returns whether there was any. */
static bool
remove_jobs(const RuleSet *ruleset, Action action, const char *condition)
{
	return !ask_cron(BOOTSTRAP_SUPERUSERID, unschedule_call(ruleset, action, condition), BOOLOID)
	            .isnull;
}

/* A job is a session of its role, in this database. */
static void
require_login(const RuleSet *ruleset)
{
	const char *owner = GetUserNameFromId(ruleset->owner, false);

	if (!((Form_pg_authid) catalog_row(AUTHOID, ruleset->owner))->rolcanlogin)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("the owner of rule set \"%s\" is not permitted to log in", ruleset->name),
			errdetail("The job would run as role \"%s\", and fail every time.", owner),
			errhint(
				"Have a superuser run: ALTER ROLE %s LOGIN; Or declare the rules as a role that can.",
				quote_identifier(owner)));
	if (database_aclcheck(MyDatabaseId, ruleset->owner, ACL_CONNECT) != ACLCHECK_OK)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("the owner of rule set \"%s\" may not connect to this database", ruleset->name),
			errdetail("The job would run as role \"%s\", and fail every time.", owner),
			errhint("Grant it CONNECT on the database."));
}

static char *
job_command(FunctionCallInfo fcinfo, const RuleSet *ruleset, Action action)
{
	int ties = choice_arg(fcinfo, 3, "ties", cleaning_ties);
	const char *limit = PG_ARGISNULL(4) ? "NULL" : psprintf("%lld", (long long) PG_GETARG_INT64(4));

	if (action == ACTION_CLEAN)
		return psprintf("SELECT * FROM mdclean.clean(%s, '%s', %s)",
		                quote_literal_cstr(ruleset->name), cleaning_ties[ties], limit);
	if (action == ACTION_MERGE && ties == 0)
		return psprintf("SELECT * FROM mdclean.merge_duplicates(%s, max_rows => %s)",
		                quote_literal_cstr(ruleset->name), limit);
	if (ties != 0 || !PG_ARGISNULL(4))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        action == ACTION_MERGE
		            ? errmsg("a merge takes no ties")
		            : errmsg("a %s takes neither ties nor max_changes", actions[action]),
		        errhint("Leave them out, or schedule the action 'clean'."));
	return psprintf("SELECT mdclean.%s(%s)", actions[action], quote_literal_cstr(ruleset->name));
}

SQL_FUNCTION(mdclean_schedule)
{
	char *cron = quote_literal_cstr(required_text_arg(fcinfo, 0, "cron"));
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 1, "ruleset"));
	Action action = choice_arg(fcinfo, 2, "action", actions);
	char *command = job_command(fcinfo, ruleset, action);
	char *job = psprintf("%s, %s, %s", quote_literal_cstr(job_name(ruleset, actions[action])), cron,
	                     quote_literal_cstr(command));

	PreventCommandIfReadOnly("mdclean.schedule()");
	require_ruleset_owner(ruleset->name, ruleset->owner);
	require_valid_limit(fcinfo->args[4], "max_changes");
	require_login(ruleset);
	require_cron(psprintf("SELECT cron.schedule_in_database(%s, %s, %s);", job,
	                      quote_literal_cstr(get_database_name(MyDatabaseId)),
	                      quote_literal_cstr(GetUserNameFromId(ruleset->owner, false))));

	require_may_use_cron(ruleset);

	/* Fail now, while somebody is there to read the error. */
	if (action == ACTION_CLEAN)
		require_cleanable(ruleset);
	else if (action == ACTION_REFRESH)
		require_materialized(ruleset);
	else if (action == ACTION_LINK)
		require_entities(ruleset);
	else
		mergeable_tables(ruleset);

	/* pg_cron gives a job to the role that asks, and replaces only that role's. */
	remove_jobs(ruleset, action,
	            psprintf(" AND username <> %s",
	                     quote_literal_cstr(GetUserNameFromId(ruleset->owner, false))));
	return ask_cron(ruleset->owner, psprintf("SELECT cron.schedule(%s)", job), INT8OID).value;
}

SQL_FUNCTION(mdclean_unschedule)
{
	RuleSet *ruleset = catalog_open(required_text_arg(fcinfo, 0, "ruleset"), false);
	Action action = choice_arg(fcinfo, 1, "action", actions);

	PreventCommandIfReadOnly("mdclean.unschedule()");
	require_ruleset_owner(ruleset->name, ruleset->owner);
	require_cron(unschedule_call(ruleset, action, ""));
	PG_RETURN_BOOL(remove_jobs(ruleset, action, ""));
}

void
drop_job(const RuleSet *ruleset, Action action)
{
	if (cron_is_here())
		remove_jobs(ruleset, action, "");
}
