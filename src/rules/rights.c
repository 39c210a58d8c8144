/*
 * rights.c
 *	  Who may read and change what.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "base/family.h"
#include "rules/rights.h"
#include "rules/store.h"

static bool
may_use_schema(Oid role, Oid relid)
{
	return schema_aclcheck(get_rel_namespace(relid), role, ACL_USAGE) == ACLCHECK_OK;
}

static bool
has_privilege(Oid role, Column column, AclMode mode)
{
	return (pg_class_aclcheck(column.relid, role, mode) == ACLCHECK_OK ||
	        pg_attribute_aclcheck(column.relid, column.attnum, role, mode) == ACLCHECK_OK) &&
	       may_use_schema(role, column.relid);
}

bool
may_select(Oid role, Column column)
{
	return has_privilege(role, column, ACL_SELECT);
}

void
require_updatable(Column column)
{
	if (!has_privilege(GetUserId(), column, ACL_UPDATE))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("permission denied to update column %s", column_label(column)),
		        errhint("Grant UPDATE on it."));
}

static bool reads_reader_dependent(Node *node, void *context);

/* Only a plain view of immutable expressions is known to show the same rows to every role. */
static bool
depends_on_reader(Oid relid)
{
	Relation view;
	bool is_invoker;

	check_stack_depth();
	foreach_oid(member, find_all_inheritors(relid, AccessShareLock, NULL))
		if (get_rel_relkind(member) == RELKIND_FOREIGN_TABLE)
			return true;
	if (get_rel_relkind(relid) != RELKIND_VIEW)
		return false;
	view = relation_open(relid, AccessShareLock);
	is_invoker = RelationHasSecurityInvoker(view);
	relation_close(view, NoLock);
	return is_invoker || contain_mutable_functions((Node *) store_read(relid)) ||
	       reads_reader_dependent((Node *) store_read(relid), NULL);
}

/* A row-level policy under a view may ask who is reading. */
static bool
reads_reader_dependent(Node *node, void *context)
{
	const RangeTblEntry *entry = (const RangeTblEntry *) node;

	if (node == NULL)
		return false;
	if (IsA(node, RangeTblEntry))
		return entry->rtekind == RTE_RELATION &&
		       (check_enable_rls(entry->relid, InvalidOid, true) != RLS_NONE ||
		        depends_on_reader(entry->relid));
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, reads_reader_dependent, context,
		                         QTW_EXAMINE_RTES_BEFORE);
	return expression_tree_walker(node, reads_reader_dependent, context);
}

static bool
require_executable(Oid function, void *role)
{
	if (function_aclcheck(function, *(Oid *) role, ACL_EXECUTE) != ACLCHECK_OK)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied for function %s", get_func_name(function)),
			errdetail("A view that the rules are on calls it, so role \"%s\" needs EXECUTE on it.",
		              GetUserNameFromId(*(Oid *) role, false)),
			errhint("Grant that, or share the answers through a resolved view."));
	return false;
}

static bool
require_executable_in(Node *node, void *role)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, require_executable_in, role, 0);
	check_functions_in_node(node, require_executable, role);
	return expression_tree_walker(node, require_executable_in, role);
}

/* A view's functions need EXECUTE of whoever reads it, and the scan has the owner's. */
static void
require_view_functions(Oid role, Oid relid)
{
	foreach_oid(view, get_rel_relkind(relid) == RELKIND_VIEW ? lock_tables_under(relid) : NIL)
		if (get_rel_relkind(view) == RELKIND_VIEW)
			require_executable_in((Node *) store_read(view), &role);
}

static void
require_same_rows(const RuleSet *ruleset, Oid role, Oid relid)
{
	if (!has_privs_of_role(role, ruleset->owner) && depends_on_reader(relid))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg(
				"\"%s\" may show the owner of rule set \"%s\" rows that it hides from role \"%s\"",
				get_rel_name(relid), ruleset->name, GetUserNameFromId(role, false)),
			errhint("Have that owner share the answers through a resolved view."));
}

/* All that does not depend on which columns are read. */
static void
require_readable_rows(const RuleSet *ruleset, Oid role, Oid relid)
{
	require_same_rows(ruleset, role, relid);
	require_view_functions(role, relid);
	if (role != ruleset->row_reader && check_enable_rls(relid, role, true) == RLS_ENABLED)
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("row-level security on \"%s\" is in force for role \"%s\"", get_rel_name(relid),
		           GetUserNameFromId(role, false)),
			errdetail("Hidden rows would take part in the votes."),
			errhint(
				"Have a role that sees every row make a resolved view, and set security_invoker on that view itself. It then computes from the rows that its reader can see."));
}

static void
require_readable_column(Oid role, Column column)
{
	if (!may_use_schema(role, column.relid))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("permission denied for schema %s",
		               get_namespace_name(get_rel_namespace(column.relid))),
		        errdetail("The result depends on \"%s\", so role \"%s\" needs USAGE on its schema.",
		                  get_rel_name(column.relid), GetUserNameFromId(role, false)),
		        errhint("Grant that, or share the answers through a resolved view."));
	if (!may_select(role, column))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("permission denied for column %s", column_label(column)),
		        errdetail("The result depends on it, so role \"%s\" needs SELECT on it.",
		                  GetUserNameFromId(role, false)),
		        errhint("Grant that, or share the answers through a resolved view."));
}

void
require_readable(const RuleSet *ruleset, Oid role, const List *columns)
{
	List *relids = NIL;

	foreach_ptr(Column, column, columns)
	{
		require_readable_column(role, *column);
		relids = list_append_unique_oid(relids, column->relid);
	}
	foreach_oid(relid, relids)
		require_readable_rows(ruleset, role, relid);
}

void
require_ruleset_owner(const char *name, Oid owner)
{
	if (!has_privs_of_role(GetUserId(), owner))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("rule set \"%s\" belongs to role \"%s\"", name, GetUserNameFromId(owner, false)),
			errhint("Name a rule set of your own, as in ruleset => 'mine'."));
}

bool
may_see_rule(const RuleSet *ruleset, const Rule *rule)
{
	if (has_privs_of_role(GetUserId(), ruleset->owner))
		return true;
	foreach_ptr(Column, column, list_concat_copy(rule->scanned, rule->writes))
		if (!may_select(GetUserId(), *column))
			return false;
	return true;
}

void
require_visible_rules(const RuleSet *ruleset)
{
	foreach_ptr(Rule, rule, ruleset->rules)
		if (!may_see_rule(ruleset, rule))
			ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			        errmsg("permission denied for rule set \"%s\"", ruleset->name),
			        errhint("You need SELECT on every column that its rules read or match."));
}
