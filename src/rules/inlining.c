/*
 * inlining.c
 *	  Puts the body of earthdistance's ll_to_earth() in place of its calls.
 *
 * The planner does not, since the function is strict and its body is not.
 * Each call then starts an executor, which takes many times as long as the arithmetic.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "executor/functions.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "tcop/tcopprot.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/syscache.h"

#include "rules/condition.h"
#include "rules/functions.h"
#include "rules/inlining.h"

/* The statements of an SQL function, as a List of Query; NIL if its text has several. */
static List *
statements_of(HeapTuple function, FuncExpr *call)
{
	bool isnull;
	Datum body = SysCacheGetAttr(PROCOID, function, Anum_pg_proc_prosqlbody, &isnull);
	char *source;
	List *parsed;

	if (!isnull)
		return list_make1(stringToNode(TextDatumGetCString(body)));
	source = TextDatumGetCString(SysCacheGetAttr(PROCOID, function, Anum_pg_proc_prosrc, &isnull));
	parsed = pg_parse_query(source);
	if (list_length(parsed) != 1)
		return NIL;
	return pg_analyze_and_rewrite_withcb(
		linitial(parsed), source, (ParserSetupHook) sql_fn_parser_setup,
		prepare_sql_fn_parse_info(function, (Node *) call, call->inputcollid), NULL);
}

/* The one expression that a statement selects, if it does nothing else; or NULL. */
static Node *
selected_expression(const Query *query)
{
	if (!IsA(query, Query) || query->commandType != CMD_SELECT || query->rtable != NIL ||
	    query->jointree->quals != NULL || query->hasAggs || query->hasWindowFuncs ||
	    query->hasTargetSRFs || query->hasSubLinks || query->cteList != NIL ||
	    query->havingQual != NULL || query->groupingSets != NIL || query->limitCount != NULL ||
	    query->limitOffset != NULL || list_length(query->targetList) != 1)
		return NULL;
	return (Node *) linitial_node(TargetEntry, query->targetList)->expr;
}

/* The expression that a call computes from its parameters, or NULL if it must stay a call. */
static Node *
body_of(FuncExpr *call)
{
	HeapTuple function = SearchSysCache1(PROCOID, ObjectIdGetDatum(call->funcid));
	Form_pg_proc form;
	List *statements = NIL;
	Node *body;

	if (!HeapTupleIsValid(function))
		elog(ERROR, "cache lookup failed for function %u", call->funcid);
	form = (Form_pg_proc) GETSTRUCT(function);
	if (form->prolang == SQLlanguageId && form->proisstrict && !form->prosecdef &&
	    heap_attisnull(function, Anum_pg_proc_proconfig, NULL) &&
	    function_aclcheck(call->funcid, GetUserId(), ACL_EXECUTE) == ACLCHECK_OK)
		statements = statements_of(function, call);
	ReleaseSysCache(function);
	body = list_length(statements) == 1 ? selected_expression(linitial(statements)) : NULL;
	return body != NULL && exprType(body) == call->funcresulttype ? body : NULL;
}

/* A mutator that puts the arguments in place of the parameters. */
static Node *
substitute(Node *node, void *arguments)
{
	if (node != NULL && IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXTERN)
		return copyObjectImpl(list_nth(arguments, ((Param *) node)->paramid - 1));
	return expression_tree_mutator(node, substitute, arguments);
}

/* A mutator.  The body repeats the arguments, so calls within those are left as they are. */
static Node *
inline_calls(Node *node, void *context)
{
	FuncExpr *call = (FuncExpr *) node;
	List *present = NIL;
	Node *body;

	if (call == NULL || !IsA(call, FuncExpr) ||
	    !function_of_earthdistance(call->funcid, "ll_to_earth") || (body = body_of(call)) == NULL)
		return expression_tree_mutator(node, inline_calls, context);
	foreach_ptr(Expr, argument, call->args)
	{
		NullTest *test = makeNode(NullTest);

		test->arg = argument;
		test->nulltesttype = IS_NOT_NULL;
		test->location = -1;
		present = lappend(present, test);
	}
	return (Node *) case_when(present, (Expr *) substitute(body, call->args));
}

Expr *
inline_earth_functions(const Expr *expr)
{
	return (Expr *) inline_calls((Node *) expr, NULL);
}
