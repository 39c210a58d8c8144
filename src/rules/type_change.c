/*
 * type_change.c
 *	  Says how to change the type of a column that a rule set uses.
 *
 * PostgreSQL refuses that under any view, and its error names a view of the store, which means
 * nothing to the user.  This raises the same error just before, in terms of the rule set.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_rewrite.h"
#include "commands/event_trigger.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/call.h"
#include "base/system.h"
#include "rules/catalog.h"
#include "rules/store.h"

/* The names of the store's views that read the column. */
static List *
store_views_on(Column column)
{
	List *names = NIL;

	foreach_ptr(FormData_pg_depend, user, dependents_of(RelationRelationId, column.relid))
		foreach_ptr(FormData_pg_depend, view,
		            user->classid == RewriteRelationId && user->refobjsubid == column.attnum
		                ? dependencies_of(RewriteRelationId, user->objid)
		                : NIL)
			if (view->deptype == DEPENDENCY_INTERNAL &&
			    get_rel_namespace(view->refobjid) == store_namespace())
				names = lappend(names, get_rel_name(view->refobjid));
	return names;
}

static bool
has_member_among(const RuleSet *ruleset, const List *views)
{
	for (size_t i = 0; i < lengthof(kinds_on_columns); i++)
	{
		char *prefix = member_prefix(ruleset, kinds_on_columns[i]);

		foreach_ptr(char, view, views)
			if (view != NULL && strncmp(view, prefix, strlen(prefix)) == 0)
				return true;
	}
	return false;
}

static void
require_unused(Column column)
{
	List *views = column.attnum > 0 ? store_views_on(column) : NIL;

	foreach_ptr(char, name, views != NIL ? catalog_names("") : NIL)
		if (has_member_among(&(RuleSet){.name = name}, views))
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot alter type of column %s, which rule set \"%s\" uses",
			           column_label(column), name),
				errhint(
					"In one transaction, call mdclean.suspend_rules(%s), alter the column, and run the SQL that the call returned.",
					quote_literal_cstr(name)));
}

/*
 * It fails only a command that PostgreSQL would fail: one with a CASCADE may drop the rule first.
 * It takes no lock on the table, which would be a weaker one than the command takes next.
 */
SQL_FUNCTION(mdclean_explain_type_change)
{
	const AlterTableStmt *command;

	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "not fired by the event trigger manager");
	command = (const AlterTableStmt *) ((EventTriggerData *) fcinfo->context)->parsetree;
	if (!IsA(command, AlterTableStmt))
		PG_RETURN_VOID();
	foreach_node(AlterTableCmd, change, command->cmds)
		if (change->behavior == DROP_CASCADE)
			PG_RETURN_VOID();
	foreach_node(AlterTableCmd, change, command->cmds)
	{
		Oid relid = change->subtype == AT_AlterColumnType
		                ? RangeVarGetRelid(command->relation, NoLock, true)
		                : InvalidOid;

		if (OidIsValid(relid) && has_privs_of_role(GetUserId(), relation_owner(relid)))
			require_unused((Column){relid, get_attnum(relid, change->name)});
	}
	PG_RETURN_VOID();
}
