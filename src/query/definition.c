/*
 * definition.c
 *	  The life of the view that holds the query of a resolved view.
 */
#include "postgres.h"

#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_rewrite.h"
#include "commands/event_trigger.h"
#include "miscadmin.h"
#include "rewrite/rewriteSupport.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"

#include "base/call.h"
#include "base/system.h"
#include "query/definition.h"
#include "rules/store.h"

#define DEFINITION_PREFIX "query_"

Oid
definition_create(Query *query, bool is_temporary)
{
	char *name = psprintf(DEFINITION_PREFIX "%s", store_unique_token());

	return is_temporary ? store_create_temporary(name, query)
	                    : store_create(name, query, GetUserId());
}

/* Anybody can make a temporary one by hand, but it has only its owner's rights, like any other. */
static bool
is_definition(Oid relid)
{
	char *name = get_rel_name(relid);

	return name != NULL && strncmp(name, DEFINITION_PREFIX, strlen(DEFINITION_PREFIX)) == 0 &&
	       (get_rel_namespace(relid) == store_namespace() ||
	        isTempNamespace(get_rel_namespace(relid)));
}

Oid
require_definition(Oid relid)
{
	if (!is_definition(relid))
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
		        errmsg("relation %u is not the definition of a resolved view", relid),
		        errhint("Make views with mdclean.create_resolved_view()."));
	return relid;
}

List *
definition_views(Oid definition)
{
	List *views = NIL;

	foreach_ptr(FormData_pg_depend, user, dependents_of(RelationRelationId, definition))
		foreach_ptr(FormData_pg_depend, owner,
		            user->classid == RewriteRelationId
		                ? dependencies_of(RewriteRelationId, user->objid)
		                : NIL)
			if (owner->deptype == DEPENDENCY_INTERNAL && owner->refobjid != definition)
				views = list_append_unique_oid(views, owner->refobjid);
	return views;
}

Oid
definition_of_view(Oid view)
{
	foreach_ptr(FormData_pg_depend, used,
	            dependencies_of(RewriteRelationId, get_rewrite_oid(view, ViewSelectRuleName, true)))
		if (used->refclassid == RelationRelationId && used->refobjid != view &&
		    is_definition(used->refobjid))
			return used->refobjid;
	return InvalidOid;
}

/* Through its parts too: its row type, and the array of that. */
static bool
is_needed(Oid catalog, Oid object, Oid own_rule)
{
	foreach_ptr(FormData_pg_depend, user, dependents_of(catalog, object))
	{
		if (user->classid == RewriteRelationId && user->objid == own_rule)
			continue;
		if (user->deptype == DEPENDENCY_NORMAL || (user->deptype == DEPENDENCY_INTERNAL &&
		                                           is_needed(user->classid, user->objid, own_rule)))
			return true;
	}
	return false;
}

static bool
is_unused(Oid definition)
{
	return !is_needed(RelationRelationId, definition,
	                  get_rewrite_oid(definition, ViewSelectRuleName, true));
}

/*
 * It runs as whoever dropped something, so it must need no rights, wait for no lock and not fail.
 * A definition that cannot go, such as one that belongs to an extension, stays.
 */
SQL_FUNCTION(mdclean_drop_unused_definitions)
{
	if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
		elog(ERROR, "not fired by the event trigger manager");
	foreach_oid(definition, store_list(DEFINITION_PREFIX))
		if (is_unused(definition) && ConditionalLockRelationOid(definition, AccessExclusiveLock) &&
		    get_rel_name(definition) != NULL && is_unused(definition))
			store_drop_if_unused(definition);
	PG_RETURN_VOID();
}
