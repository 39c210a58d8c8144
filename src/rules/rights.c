/*
 * rights.c
 *	  Who may read and change what.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "rules/rights.h"

bool
may_select(Oid role, Column column)
{
	return pg_class_aclcheck(column.relid, role, ACL_SELECT) == ACLCHECK_OK ||
	       pg_attribute_aclcheck(column.relid, column.attnum, role, ACL_SELECT) == ACLCHECK_OK;
}

void
require_readable(Oid role, const List *columns)
{
	foreach_ptr(Column, column, columns)
	{
		if (!may_select(role, *column))
			ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			        errmsg("permission denied for column %s", column_label(*column)),
			        errdetail("The result depends on it, so role \"%s\" needs SELECT on it.",
			                  GetUserNameFromId(role, false)),
			        errhint("Grant that, or share the answers through a resolved view."));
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
