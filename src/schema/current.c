/*
 * current.c
 *	  The check by which each view of a resolved schema notices that it is out of date.
 *
 * A view that lacked a new column or foreign key would be silently wrong.  So would a schema that
 * lacked a view, since the search path then finds the dirty table.  Each view therefore ends in
 *
 *	  WHERE schema_is_current(the arguments of create_resolved_schema(), table, signature)
 *
 * which runs once for each read, and plans the schema again if the catalogs have changed.  Nothing
 * else records a resolved schema, so DROP SCHEMA and pg_dump need no help.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/cache.h"
#include "base/call.h"
#include "base/text.h"
#include "rules/load.h"
#include "rules/store.h"
#include "schema/current.h"
#include "schema/view_sql.h"

#define CHECK_FUNCTION "schema_is_current"

enum
{
	SCHEMA_ARGUMENT,
	RULESET_ARGUMENT,
	TIES_ARGUMENT,
	GOLDEN_ARGUMENT,
	MDS_ARGUMENT,
	RELATION_ARGUMENT,
	SIGNATURE_ARGUMENT
};

static const char *const tie_choices[] = {"best", "pick", "keep", "null", "omit", NULL};

SchemaCall
read_schema_call(FunctionCallInfo fcinfo)
{
	return (SchemaCall){.ruleset = required_text_arg(fcinfo, RULESET_ARGUMENT, "ruleset"),
	                    .ties = tie_choices[choice_arg(fcinfo, TIES_ARGUMENT, "ties", tie_choices)],
	                    .golden = DatumGetBool(required_arg(fcinfo, GOLDEN_ARGUMENT, "golden")),
	                    .mds = PG_ARGISNULL(MDS_ARGUMENT)
	                               ? NIL
	                               : array_to_strings(PG_GETARG_DATUM(MDS_ARGUMENT), "mds")};
}

static char *
arguments_sql(const SchemaCall *call)
{
	return psprintf("%s, %s, %s, %s", quote_literal_cstr(call->ruleset),
	                quote_literal_cstr(call->ties), call->golden ? "true" : "false",
	                mds_sql(call->mds));
}

char *
check_sql(const SchemaCall *call, const SchemaView *view)
{
	return psprintf("mdclean." CHECK_FUNCTION "('%u', %s, '%u', '%s')", call->schema,
	                arguments_sql(call), view->relid, view_signature(view));
}

bool
is_schema_check(Oid function)
{
	return same_text(get_func_name(function), CHECK_FUNCTION) &&
	       get_func_namespace(function) == get_namespace_oid("mdclean", false);
}

bool
read_view_call(Oid relid, SchemaCall *call)
{
	const FuncExpr *check = get_rel_relkind(relid) == RELKIND_VIEW
	                            ? (const FuncExpr *) store_read(relid)->jointree->quals
	                            : NULL;

	LOCAL_FCINFO(arguments, RELATION_ARGUMENT);

	if (check == NULL || !IsA(check, FuncExpr) || !is_schema_check(check->funcid))
		return false;
	for (int i = 0; i < RELATION_ARGUMENT; i++)
	{
		const Const *argument = list_nth(check->args, i);

		if (!IsA(argument, Const))
			return false;
		arguments->args[i] = (NullableDatum){argument->constvalue, argument->constisnull};
	}
	*call = read_schema_call(arguments);
	call->schema = get_rel_namespace(relid);
	return true;
}

bool
is_schema_view(Oid relid, const char *ruleset)
{
	SchemaCall call;

	return read_view_call(relid, &call) && strcmp(call.ruleset, ruleset) == 0;
}

typedef struct Request
{
	SchemaCall call;
	Oid relid;
	const char *signature;
} Request;

/* A CacheBuilder: a sentence that says what is out of date, or NULL if nothing is. */
static void *
find_change(const void *argument, List **relids)
{
	const Request *request = argument;
	const RuleSet *ruleset = ruleset_load_whole(request->call.ruleset);
	List *views = plan_schema(ruleset, &request->call);
	const SchemaView *own = view_of_table(views, request->relid);

	*relids = list_make2_oid(ruleset->root_view, request->relid);
	foreach_ptr(SchemaView, view, views)
		if (get_rel_relkind(get_relname_relid(get_rel_name(view->relid), request->call.schema)) !=
		    RELKIND_VIEW)
			return psprintf("It has no view for table \"%s\".", get_rel_name(view->relid));
	if (own == NULL || strcmp(view_signature(own), request->signature) != 0)
		return psprintf("The columns, foreign keys or rules of \"%s\" have changed.",
		                get_rel_name(request->relid));
	return NULL;
}

/* Everybody may select from the views, and security_invoker checks no right to a table's schema. */
static void
require_schema_usage(Oid relid)
{
	Oid schema = get_rel_namespace(relid);

	if (schema_aclcheck(schema, GetUserId(), ACL_USAGE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA, get_namespace_name(schema));
}

SQL_FUNCTION(mdclean_schema_is_current)
{
	Request request = {.call = read_schema_call(fcinfo),
	                   .relid =
	                       DatumGetObjectId(required_arg(fcinfo, RELATION_ARGUMENT, "relation")),
	                   .signature = required_text_arg(fcinfo, SIGNATURE_ARGUMENT, "signature")};
	const char *schema;
	const char *change;

	request.call.schema = DatumGetObjectId(required_arg(fcinfo, SCHEMA_ARGUMENT, "schema"));
	schema = get_namespace_name(request.call.schema);
	if (schema == NULL || get_rel_name(request.relid) == NULL)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("the resolved schema or its table does not exist"),
		        errhint("Make one with mdclean.create_resolved_schema()."));
	require_schema_usage(request.relid);
	change = cached(psprintf("schema %u %u %s %s", request.call.schema, request.relid,
	                         arguments_sql(&request.call), request.signature),
	                find_change, &request);
	if (change != NULL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("resolved schema \"%s\" is out of date", schema), errdetail("%s", change),
		        errhint("Have its owner run: SELECT mdclean.create_resolved_schema(%s, %s);",
		                quote_literal_cstr(schema), arguments_sql(&request.call)));
	PG_RETURN_BOOL(true);
}
