/*
 * follow.c
 *	  Gives a table's new column to its views in resolved schemas.
 *
 * It is the commonest migration, and would otherwise stop an application until the schema is made
 * again.  Nothing rests on it for being right: a view that is left as it was fails its own check.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_rewrite.h"
#include "commands/event_trigger.h"
#include "commands/extension.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"

#include "base/attempt.h"
#include "base/call.h"
#include "base/system.h"
#include "base/text.h"
#include "rules/load.h"
#include "rules/store.h"
#include "schema/current.h"
#include "schema/write.h"

typedef struct Follower
{
	Oid table;
	Oid view;
} Follower;

/* InvalidOid unless the command adds a column to a table that the current user may alter. */
static Oid
widened_table(const Node *command)
{
	const AlterTableStmt *alter = (const AlterTableStmt *) command;

	foreach_node(AlterTableCmd, change, IsA(command, AlterTableStmt) ? alter->cmds : NIL)
	{
		Oid table = change->subtype == AT_AddColumn
		                ? RangeVarGetRelid(alter->relation, NoLock, true)
		                : InvalidOid;

		if (OidIsValid(table) && has_privs_of_role(GetUserId(), relation_owner(table)))
			return table;
	}
	return InvalidOid;
}

/* The view that has this rewrite rule, if it is of a resolved schema; otherwise InvalidOid. */
static Oid
schema_view_of_rule(Oid rule)
{
	bool has_check = false;
	Oid view = InvalidOid;

	foreach_ptr(FormData_pg_depend, used, dependencies_of(RewriteRelationId, rule))
		if (used->deptype == DEPENDENCY_INTERNAL)
			view = used->refobjid;
		else if (used->refclassid == ProcedureRelationId)
			has_check |= is_schema_check(used->refobjid);
	return has_check ? view : InvalidOid;
}

/*
 * Found by their dependencies, which takes no lock.  A stranger's view is left out, since its rule
 * set could hold up the command.
 */
static List *
views_standing_for(Oid table)
{
	List *views = NIL;

	foreach_ptr(FormData_pg_depend, user, dependents_of(RelationRelationId, table))
	{
		Oid view =
			user->classid == RewriteRelationId ? schema_view_of_rule(user->objid) : InvalidOid;

		if (OidIsValid(view) && same_text(get_rel_name(view), get_rel_name(table)) &&
		    (relation_owner(view) == GetUserId() || relation_owner(view) == relation_owner(table)))
			views = list_append_unique_oid(views, view);
	}
	list_sort(views, list_oid_cmp);
	return views;
}

static void
rewrite_view(void *state)
{
	const Follower *follower = state;
	SavedRole caller = role_begin_internal(relation_owner(follower->view));
	const SchemaView *view = NULL;
	SchemaCall call;

	if (read_view_call(follower->view, &call))
		view = view_of_table(plan_schema(ruleset_load(call.ruleset), &call), follower->table);
	if (view != NULL)
		write_schema_view(&call, view);
	role_end(caller);
}

static bool
is_not_a_cancel(int sqlstate)
{
	return ERRCODE_TO_CATEGORY(sqlstate) != ERRCODE_OPERATOR_INTERVENTION;
}

static void
follow(Oid table, Oid view)
{
	char *name = relation_sql(view);
	const ErrorData *error = attempt(rewrite_view, &(Follower){table, view}, is_not_a_cancel);

	if (error != NULL)
		ereport(
			WARNING, errmsg("could not add the column to view %s: %s", name, error->message),
			errhint(
				"Reading the view fails until mdclean.create_resolved_schema() is called again."));
}

/*
 * It fires before and after the command.  A reader locks the view and then the table, so the view
 * is locked before the command locks the table, or the two would deadlock.
 */
SQL_FUNCTION(mdclean_follow_added_columns)
{
	const EventTriggerData *trigger = (const EventTriggerData *) fcinfo->context;
	Oid table;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "not fired by the event trigger manager");
	table = creating_extension ? InvalidOid : widened_table(trigger->parsetree);
	foreach_oid(view, OidIsValid(table) ? views_standing_for(table) : NIL)
		if (strcmp(trigger->event, "ddl_command_start") == 0)
			LockRelationOid(view, AccessExclusiveLock);
		else
			follow(table, view);
	PG_RETURN_VOID();
}
