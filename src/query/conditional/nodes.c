/*
 * nodes.c
 *	  Makes the expressions and the FROM entries of generated queries.
 *
 * The trees are only ever printed, and the text is parsed again.  So a node has what the printer
 * and exprType() read, and no more.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "parser/parse_oper.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "query/conditional/nodes.h"
#include "rules/condition.h"

static Oid
own_function(const char *name, const List *args)
{
	FuncCandidateList found =
		FuncnameGetCandidates(list_make2(makeString("mdclean"), makeString(pstrdup(name))),
	                          list_length(args), NIL, true, false, false, false);

	if (found == NULL)
		elog(ERROR, "function mdclean.%s() is missing", name);
	return found->oid;
}

Expr *
call_function(const char *name, List *args)
{
	Oid function = own_function(name, args);

	return (Expr *) makeFuncExpr(function, get_func_rettype(function), args, InvalidOid, InvalidOid,
	                             COERCE_EXPLICIT_CALL);
}

Expr *
call_aggregate(Query *query, const char *name, List *args, Expr *filter)
{
	Aggref *call = makeNode(Aggref);

	call->aggfnoid = own_function(name, args);
	call->aggtype = get_func_rettype(call->aggfnoid);
	call->aggkind = AGGKIND_NORMAL;
	call->aggfilter = filter;
	foreach_ptr(Expr, arg, args)
	{
		call->aggargtypes = lappend_oid(call->aggargtypes, exprType((Node *) arg));
		call->args =
			lappend(call->args,
		            makeTargetEntry(arg, (AttrNumber) list_length(call->aggargtypes), NULL, false));
	}
	query->hasAggs = true;
	return (Expr *) call;
}

Expr *
call_over(Query *query, const char *name, List *args, List *partition, List *order)
{
	WindowClause *window = makeNode(WindowClause);
	WindowFunc *call = makeNode(WindowFunc);

	window->partitionClause = partition;
	window->orderClause = order;
	window->frameOptions = FRAMEOPTION_DEFAULTS;
	query->windowClause = lappend(query->windowClause, window);
	query->hasWindowFuncs = true;
	call->winref = window->winref = list_length(query->windowClause);
	call->winfnoid = name != NULL ? own_function(name, args) : F_ROW_NUMBER;
	call->wintype = get_func_rettype(call->winfnoid);
	call->args = args;
	return (Expr *) call;
}

Expr *
call_for_rows(Query *query, Oid function, Oid type, List *args)
{
	FuncExpr *call =
		makeFuncExpr(function, type, args, InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);

	call->funcretset = query->hasTargetSRFs = true;
	return (Expr *) call;
}

Expr *
apply_operator(const char *name, Expr *left, Expr *right)
{
	return make_op(make_parsestate(NULL),
	               list_make2(makeString("pg_catalog"), makeString(pstrdup(name))), (Node *) left,
	               (Node *) right, NULL, -1);
}

Expr *
cast_to(Expr *expr, Oid type)
{
	return (Expr *) coerce_to_target_type(NULL, (Node *) expr, exprType((Node *) expr), type, -1,
	                                      COERCION_EXPLICIT, COERCE_EXPLICIT_CAST, -1);
}

Expr *
null_like(const Expr *expr)
{
	Oid type = getBaseType(exprType((const Node *) expr)); /* a domain may forbid NULL */

	return (Expr *) makeNullConst(type, -1, get_typcollation(type));
}

Expr *
text_constant(const char *text)
{
	return (Expr *) makeConst(TEXTOID, -1, DEFAULT_COLLATION_OID, -1, CStringGetTextDatum(text),
	                          false, false);
}

Expr *
bigint_constant(int64 value)
{
	return (Expr *) makeConst(INT8OID, -1, InvalidOid, sizeof(int64), Int64GetDatum(value), false,
	                          FLOAT8PASSBYVAL);
}

/* A row value counts as not NULL whatever its fields are, as it does for an aggregate. */
Expr *
null_test(Expr *expr, NullTestType test)
{
	NullTest *node = makeNode(NullTest);

	node->arg = expr;
	node->nulltesttype = test;
	return (Expr *) node;
}

Expr *
first_not_null(Expr *a, Expr *b)
{
	CoalesceExpr *node = makeNode(CoalesceExpr);

	node->coalescetype = exprType((Node *) a);
	node->args = list_make2(a, b);
	return (Expr *) node;
}

Expr *
if_then_else(Expr *condition, Expr *then, Expr *otherwise)
{
	CaseExpr *node = (CaseExpr *) case_when(list_make1(condition), then);

	node->defresult = otherwise;
	return (Expr *) node;
}

Expr *
no_choices(void)
{
	return (Expr *) makeConst(BYTEAOID, -1, InvalidOid, -1, CStringGetTextDatum(""), false, false);
}

Expr *
both_choices(Expr *a, Expr *b)
{
	if (a == NULL || b == NULL)
		return a != NULL ? a : b;
	return apply_operator("||", a, b);
}

Expr *
scalar_sublink(Query *query)
{
	SubLink *sublink = makeNode(SubLink);

	sublink->subLinkType = EXPR_SUBLINK;
	sublink->subselect = (Node *) query;
	return (Expr *) sublink;
}

static List *
default_names(int ncolumns)
{
	List *names = NIL;

	while (list_length(names) < ncolumns)
		names = lappend(names, makeString(psprintf("c%d", list_length(names) + 1)));
	return names;
}

static RangeTblEntry *
add_entry(Query *query, const char *name, int ncolumns)
{
	RangeTblEntry *entry = makeNode(RangeTblEntry);

	entry->eref = makeAlias(name, default_names(ncolumns));
	query->rtable = lappend(query->rtable, entry);
	return entry;
}

static Node *
last_entry(const Query *query)
{
	RangeTblRef *item = makeNode(RangeTblRef);

	item->rtindex = list_length(query->rtable);
	return (Node *) item;
}

Node *
add_subquery_entry(Query *query, Query *subquery, bool is_lateral)
{
	RangeTblEntry *entry = add_entry(query, "step", list_length(outputs_of(subquery)));

	become_subquery(entry, subquery);
	entry->lateral = is_lateral;
	return last_entry(query);
}

void
become_function(RangeTblEntry *entry, Expr *call, int ncolumns)
{
	RangeTblFunction *function = makeNode(RangeTblFunction);
	Alias *alias = makeAlias(entry->eref->aliasname, default_names(ncolumns));

	function->funcexpr = (Node *) call;
	function->funccolcount = ncolumns;
	*entry = (RangeTblEntry){.type = T_RangeTblEntry,
	                         .rtekind = RTE_FUNCTION,
	                         .functions = list_make1(function),
	                         .alias = alias,
	                         .eref = copyObjectImpl(alias),
	                         .inFromCl = true};
}

Node *
add_function_entry(Query *query, Expr *call, int ncolumns)
{
	RangeTblEntry *entry = add_entry(query, "outcome", 0);

	become_function(entry, call, ncolumns);
	entry->lateral = true;
	return last_entry(query);
}

Node *
add_join_entry(Query *query, JoinType type, Node *left, Node *right, Expr *condition)
{
	RangeTblEntry *entry = add_entry(query, "unnamed_join", 0);
	JoinExpr *join = makeNode(JoinExpr);

	entry->rtekind = RTE_JOIN;
	entry->jointype = join->jointype = type;
	join->larg = left;
	join->rarg = right;
	join->quals = (Node *) condition;
	join->rtindex = list_length(query->rtable);
	return (Node *) join;
}
