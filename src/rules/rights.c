/*
 * rights.c
 *	  Who may read and change what.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "rules/rights.h"
#include "rules/store.h"

static bool
has_privilege(Oid role, Column column, AclMode mode)
{
	return pg_class_aclcheck(column.relid, role, mode) == ACLCHECK_OK ||
	       pg_attribute_aclcheck(column.relid, column.attnum, role, mode) == ACLCHECK_OK;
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

void
require_readable(const RuleSet *ruleset, Oid role, const List *columns)
{
	foreach_ptr(Column, column, columns)
	{
		if (!may_select(role, *column))
			ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			        errmsg("permission denied for column %s", column_label(*column)),
			        errdetail("The result depends on it, so role \"%s\" needs SELECT on it.",
			                  GetUserNameFromId(role, false)),
			        errhint("Grant that, or share the answers through a resolved view."));
		require_same_rows(ruleset, role, column->relid);
		if (check_enable_rls(column->relid, role, true) == RLS_ENABLED)
			ereport(
				ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("row-level security on \"%s\" is in force for role \"%s\"",
			           get_rel_name(column->relid), GetUserNameFromId(role, false)),
				errdetail("Hidden rows would take part in the votes."),
				errhint(
					"Share the answers through a resolved view of a role that sees every row."));
	}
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
	foreach_ptr(Column, column, list_concat_copy(rule->reads, rule->writes))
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
