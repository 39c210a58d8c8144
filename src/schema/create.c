/*
 * create.c
 *	  create_resolved_schema(): makes the views of a resolved schema, or brings them up to date.
 *
 * The views have security_invoker, and the functions in them check their caller, so a view shows a
 * role nothing that the tables would not.  They are therefore granted to everybody.  It matters for
 * the schema: the search path silently skips one that a role may not use, and finds the dirty
 * table.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/system.h"
#include "base/spi.h"
#include "report/entity_rules.h"
#include "base/text.h"
#include "rules/load.h"
#include "schema/current.h"
#include "schema/write.h"
#include "source/access.h"

static void
require_fitting_arguments(FunctionCallInfo fcinfo, const SchemaCall *call, const char *name)
{
	if (name[0] == '\0' || strlen(name) >= NAMEDATALEN)
		ereport(ERROR, errcode(ERRCODE_INVALID_NAME), errmsg("invalid schema name \"%s\"", name),
		        errhint("Use from 1 to %d bytes.", NAMEDATALEN - 1));
	if (call->golden && strcmp(call->ties, "omit") == 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("ties => 'omit' cannot go with \"golden\""),
		        errdetail("Foreign keys would point at masters that are left out."),
		        errhint("Use ties => 'best'."));
	if (!PG_ARGISNULL(4) && (!call->golden || call->mds == NIL))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("argument \"mds\" needs golden => true, and at least one rule"),
		        errhint("Leave it out, or name the rules that mean \"same thing\"."));
}

/* Raises now the errors that every read would, as far as they do not depend on the rows. */
static void
require_readable_views(const RuleSet *ruleset, const SchemaCall *call, const List *views)
{
	require_resolvable(ruleset, false,
	                   strcmp(call->ties, "best") == 0   ? TIES_BEST
	                   : strcmp(call->ties, "pick") == 0 ? TIES_PICK
	                                                     : TIES_KEEP);
	if (call->mds != NIL)
		entity_rules(ruleset, (NullableDatum){strings_to_array(call->mds), false}, InvalidOid);
	foreach_ptr(SchemaView, view, views)
		if (view->rows == ROWS_GOLDEN && view->mds == NIL)
			entity_rules(ruleset, (NullableDatum){0, true}, view->relid);
}

static Oid
find_or_create_schema(const char *name)
{
	const char *quoted = quote_identifier(name);

	if (!OidIsValid(get_namespace_oid(name, true)))
		run_sql(psprintf("CREATE SCHEMA %s; GRANT USAGE ON SCHEMA %s TO PUBLIC; "
		                 "COMMENT ON SCHEMA %s IS 'mdclean: " CAUTION "'",
		                 quoted, quoted, quoted),
		        NULL, NULL);
	return get_namespace_oid(name, false);
}

/* Those of tables that have been renamed, or have lost their rules or foreign keys. */
static void
drop_unneeded_views(const SchemaCall *call, const List *views)
{
	List *needed = NIL;

	foreach_ptr(SchemaView, view, views)
		needed = lappend(needed, get_rel_name(view->relid));
	foreach_ptr(FormData_pg_depend, member, dependents_of(NamespaceRelationId, call->schema))
		if (member->classid == RelationRelationId && is_schema_view(member->objid, call->ruleset) &&
		    !strings_contain(needed, get_rel_name(member->objid)))
			drop_schema_view(member->objid);
}

/* Order 1 of a duplicate and order 1 of its master get one key, and each joins with both's lines.
 */
static void
warn_of_shared_keys(const SchemaView *view)
{
	foreach_ptr(Reference, reference, view->references)
		if (reference->key->is_implied)
			ereport(
				WARNING,
				errmsg("foreign key \"%s\" of \"%s\" may match several rows in the resolved schema",
			           reference->key->name, get_rel_name(view->relid)),
				errdetail(
					"The key that it refers to includes a reference to \"%s\", so it can repeat once that points at the masters.",
					get_rel_name(reference->parent->relid)),
				errhint(
					"Join by a key that does not, or make sure that the rest of it differs within each entity."));
}

SQL_FUNCTION(mdclean_create_resolved_schema)
{
	char *name = required_text_arg(fcinfo, 0, "schema_name");
	SchemaCall call = read_schema_call(fcinfo);
	bool has_written = false;
	const RuleSet *ruleset;
	List *views;
	int level;

	PreventCommandIfReadOnly("mdclean.create_resolved_schema()");
	require_fitting_arguments(fcinfo, &call, name);
	ruleset = ruleset_load_whole(call.ruleset);
	views = plan_schema(ruleset, &call);
	require_readable_views(ruleset, &call, views);

	level = settings_begin_exact_output();
	call.schema = find_or_create_schema(name);
	drop_unneeded_views(&call, views);
	foreach_ptr(SchemaView, view, views)
		if (write_schema_view(&call, view))
		{
			has_written = true;
			warn_of_shared_keys(view);
		}
	settings_end(level);
	if (has_written)
		ereport(
			NOTICE, errmsg("schema \"%s\" shows " CAUTION, name),
			errhint("mdclean.resolved_answers() gives what holds however the ties are broken."));
	PG_RETURN_VOID();
}
