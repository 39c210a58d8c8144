/*
 * function_body.c
 *	  The statements that a call of an SQL function would run.
 *
 * A body written with RETURN or BEGIN ATOMIC is stored as a tree.  One written as a string is
 * parsed at each call, so the tables that it means depend on the role and the search path.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/functions.h"
#include "miscadmin.h"
#include "parser/analyze.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/acl.h"
#include "utils/array.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "base/session.h"
#include "base/system.h"
#include "query/function_body.h"

/* A position would be taken for one in the user's statement. */
static void
name_the_function(void *name)
{
	errposition(0);
	errcontext("body of SQL function \"%s\"", (char *) name);
}

static List *
parsed_statements(HeapTuple tuple)
{
	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
	ErrorContextCallback context = {error_context_stack, name_the_function, NameStr(form->proname)};
	char *source = catalog_text(PROCOID, form->oid, Anum_pg_proc_prosrc);
	SQLFunctionParseInfoPtr parameters = prepare_sql_fn_parse_info(tuple, NULL, InvalidOid);
	List *statements = NIL;

	error_context_stack = &context;
	foreach_node(RawStmt, raw, pg_parse_query(source))
		statements = lappend(statements, parse_analyze_withcb(raw, source,
		                                                      (ParserSetupHook) sql_fn_parser_setup,
		                                                      parameters, NULL));
	error_context_stack = context.previous;
	return statements;
}

static List *
stored_statements(const char *tree)
{
	Node *body = stringToNode(tree);
	List *statements = IsA(body, List) ? linitial((List *) body) : list_make1(body);

	foreach_node(Query, statement, statements)
		AcquireRewriteLocks(statement, true, false);
	return statements;
}

static bool
is_polymorphic(Form_pg_proc form)
{
	for (int i = 0; i < form->pronargs; i++)
		if (IsPolymorphicType(form->proargtypes.values[i]))
			return true;
	return false;
}

/* Takes on the function's SECURITY DEFINER and SET clauses, for a role that may call it. */
static SavedRole
begin_as_call(HeapTuple tuple)
{
	Form_pg_proc form = (Form_pg_proc) GETSTRUCT(tuple);
	bool isnull;
	Datum settings = SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_proconfig, &isnull);
	SavedRole caller;

	if (function_aclcheck(form->oid, GetUserId(), ACL_EXECUTE) != ACLCHECK_OK)
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, NameStr(form->proname));
	caller = role_switch(form->prosecdef ? form->proowner : GetUserId());
	caller.settings_level = settings_begin();
	if (!isnull)
		ProcessGUCArray(DatumGetArrayTypeP(settings), superuser() ? PGC_SUSET : PGC_USERSET,
		                PGC_S_SESSION, GUC_ACTION_SAVE);
	return caller;
}

bool
visit_function_body(Oid function, void (*visit)(Query *statement, void *state), void *state)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	char *tree = catalog_text(PROCOID, function, Anum_pg_proc_prosqlbody);
	SavedRole caller;

	if (!HeapTupleIsValid(tuple) || ((Form_pg_proc) GETSTRUCT(tuple))->prolang != SQLlanguageId ||
	    is_polymorphic((Form_pg_proc) GETSTRUCT(tuple)))
		return false;
	caller = begin_as_call(tuple);
	foreach_node(Query, statement,
	             tree[0] != '\0' ? stored_statements(tree) : parsed_statements(tuple))
		visit(statement, state);
	role_end(caller);
	return true;
}
