/*
 * monotony.c
 *	  Finds the objective of a group with which an expression over its aggregates rises or falls.
 *
 * From the outside in, it passes the functions that are monotone in their one aggregated argument,
 * as round(x / 7.0) is.  What is left must be one aggregate, a linear combination of sums and
 * counts, which is itself a sum, or a ratio of two such, as avg is.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/system.h"
#include "query/aggregate_rows.h"
#include "query/conditional/monotony.h"
#include "query/conditional/nodes.h"
#include "query/worlds/objectives.h"
#include "rules/condition.h"

/* What is found about a linear combination. */
typedef struct Linear
{
	const List *columns;
	List *adds;  /* for each aggregate in it, the test that a row adds to that */
	List *fills; /* those of the tests that must hold for some row, or the whole is NULL */
} Linear;

/* NULL unless the node reads one. */
static const Aggref *
aggregate_read_by(const Node *node, const List *columns)
{
	const Var *var = (const Var *) node;
	const Node *column =
		IsA(node, Var) && var->varlevelsup == 0 ? list_nth(columns, var->varattno - 1) : NULL;

	return column != NULL && IsA(column, Aggref) ? (const Aggref *) column : NULL;
}

bool
reads_aggregate(Node *node, const List *columns)
{
	foreach_ptr(Node, var, pull_vars_of_level(node, 0))
		if (aggregate_read_by(var, columns) != NULL)
			return true;
	return false;
}

/* names has a space before and after each. */
static bool
is_among(const char *name, const char *names)
{
	return strstr(names, psprintf(" %s ", name)) != NULL;
}

/* The name of the built-in operator, function or aggregate that the node calls; otherwise "". */
static const char *
built_in_name(const Node *node)
{
	if (IsA(node, OpExpr) && ((const OpExpr *) node)->opno < FirstGenbkiObjectId)
		return get_opname(((const OpExpr *) node)->opno);
	if (IsA(node, FuncExpr) && ((const FuncExpr *) node)->funcid < FirstGenbkiObjectId)
		return get_func_name(((const FuncExpr *) node)->funcid);
	if (IsA(node, Aggref) && ((const Aggref *) node)->aggfnoid < FirstGenbkiObjectId)
		return get_func_name(((const Aggref *) node)->aggfnoid);
	return "";
}

static List *
arguments_of(const Node *node)
{
	if (IsA(node, OpExpr) || IsA(node, NullIfExpr))
		return ((const OpExpr *) node)->args;
	if (IsA(node, FuncExpr))
		return ((const FuncExpr *) node)->args;
	if (IsA(node, CoalesceExpr))
		return ((const CoalesceExpr *) node)->args;
	if (IsA(node, MinMaxExpr))
		return ((const MinMaxExpr *) node)->args;
	return IsA(node, RelabelType) ? list_make1(((const RelabelType *) node)->arg) : NIL;
}

/* The position of the one argument that reads an aggregate; -1 if there is not just one. */
static int
varying_argument(const Node *node, const List *columns)
{
	const List *arguments = arguments_of(node);
	int found = -1;

	for (int i = 0; i < list_length(arguments); i++)
		if (reads_aggregate(list_nth(arguments, i), columns))
		{
			if (found >= 0)
				return -1;
			found = i;
		}
	return found;
}

static bool
has_type_among(const Node *node, const char *names)
{
	Oid type = exprType(node);

	return type < FirstGenbkiObjectId &&
	       is_among(NameStr(((Form_pg_type) catalog_row(TYPEOID, type))->typname), names);
}

#define NUMBERS " int2 int4 int8 numeric float4 float8 "
#define QUANTITIES NUMBERS "money date timestamp timestamptz interval "

bool
is_inequality(Oid operator)
{
	const char *name = operator<FirstGenbkiObjectId ? get_opname(operator) : "";

	return is_among(name, " < <= >= > ") && get_op_btree_interpretation(operator) != NIL;
}

/* Whether the node compares an argument in the order that min() and max() go by. */
static bool
compares_in_own_order(const Node *node, const Node *argument)
{
	return exprInputCollation(node) == exprCollation(argument);
}

/* Whatever its other arguments are.  Months have no fixed length, so times are not added to. */
static bool
is_monotone_in(const Node *node, int position)
{
	const char *name = built_in_name(node);
	const Node *argument = list_nth(arguments_of(node), position);

	if (IsA(node, CoalesceExpr))
		return true;
	if (IsA(node, MinMaxExpr) ||
	    (IsA(node, OpExpr) && is_inequality(((const OpExpr *) node)->opno)))
		return compares_in_own_order(node, argument);
	if (IsA(node, RelabelType))
		return exprCollation(node) == exprCollation(argument) &&
		       has_type_among(node, QUANTITIES "text varchar ");
	if (!has_type_among(node, QUANTITIES) || !has_type_among(argument, QUANTITIES))
		return false;
	if (is_among(name, " + - * "))
		return has_type_among(node, NUMBERS "money date ");
	if (is_among(name, " date_trunc "))
		return position == 1 && !has_type_among(node, " interval ");
	return position == 0 && !has_type_among(node, " interval ") &&
	       is_among(name, NUMBERS
	                "/ round trunc ceil ceiling floor sign sqrt ln log10 exp date timestamp ");
}

static Expr *
zero(void)
{
	return cast_to(bigint_constant(0), NUMERICOID);
}

static bool
is_zero(Node *node)
{
	Const *value =
		(Const *) eval_const_expressions(NULL, (Node *) cast_to((Expr *) node, NUMERICOID));

	return IsA(value, Const) && !value->constisnull &&
	       DatumGetBool(DirectFunctionCall2(numeric_eq, value->constvalue,
	                                        NumericGetDatum(int64_to_numeric(0))));
}

/* What a row adds to an aggregate under this name, or 0. */
static Expr *
linear_aggregate(Linear *linear, const Aggref *call, const char *name)
{
	Expr *added = contribution(call, name);
	Expr *adds = null_test(added, IS_NOT_NULL);

	linear->adds = lappend(linear->adds, adds);
	if (strcmp(name, "count") != 0)
		linear->fills = lappend(linear->fills, adds);
	return first_not_null(cast_to(added, NUMERICOID), zero());
}

/* What a row adds to a linear combination, as a numeric; NULL if the expression is none. */
static Expr *
linear_amount(Linear *linear, Node *node)
{
	const Aggref *call = aggregate_read_by(node, linear->columns);
	const char *name = built_in_name(call != NULL ? (const Node *) call : node);
	const List *arguments = arguments_of(node);
	int varying = varying_argument(node, linear->columns);
	Expr *left;
	Expr *right;

	check_stack_depth();
	if (!has_type_among(node, NUMBERS))
		return NULL;
	if (call != NULL)
		return call->aggdistinct == NIL && is_among(name, " sum count ")
		           ? linear_aggregate(linear, call, name)
		           : NULL;
	if (list_length(arguments) == 1)
		return is_among(name, " numeric float8 ") ? linear_amount(linear, linitial(arguments))
		                                          : NULL;
	if (list_length(arguments) != 2)
		return NULL;
	if (IsA(node, CoalesceExpr) && varying == 0 && is_zero(lsecond(arguments)) &&
	    aggregate_read_by(linitial(arguments), linear->columns) != NULL)
	{
		List *fills = list_copy(linear->fills);

		left = linear_amount(linear, linitial(arguments));
		linear->fills = fills;
		return left;
	}
	if (is_among(name, " * ") && varying >= 0 &&
	    has_type_among(list_nth(arguments, 1 - varying), NUMBERS))
	{
		left = linear_amount(linear, list_nth(arguments, varying));
		right = cast_to(list_nth(arguments, 1 - varying), NUMERICOID);
	}
	else if (is_among(name, " + - "))
	{
		left = linear_amount(linear, linitial(arguments));
		right = linear_amount(linear, lsecond(arguments));
	}
	else
		return NULL;
	return left != NULL && right != NULL ? apply_operator(name, left, right) : NULL;
}

static List *
objective_arguments(ObjectiveKind kind, Expr *value, Expr *divisor, Expr *is_full)
{
	return copyObjectImpl(
		list_make4(text_constant(objective_name(kind)), value,
	               divisor != NULL ? divisor : (Expr *) makeNullConst(NUMERICOID, -1, InvalidOid),
	               is_full != NULL ? is_full : null_test(value, IS_NOT_NULL)));
}

/* divisor may be NULL. */
static List *
linear_objective(const Linear *linear, Expr *value, Expr *divisor)
{
	List *adds = list_make1(list_length(linear->adds) > 1 ? make_orclause(linear->adds)
	                                                      : linitial(linear->adds));
	List *is_full = linear->fills != NIL ? list_copy(linear->fills) : list_copy(adds);

	if (divisor == NULL)
		return objective_arguments(OBJECTIVE_SUM, case_when(adds, value), NULL,
		                           make_ands_explicit(is_full));
	return objective_arguments(
		OBJECTIVE_RATIO, case_when(adds, value), case_when(adds, divisor),
		make_ands_explicit(lappend(is_full, apply_operator(">", divisor, zero()))));
}

/* NULLIF(x, 0) below the line only turns an error into a NULL. */
static Node *
without_guard(Node *divisor)
{
	const List *arguments = arguments_of(divisor);

	if (list_length(arguments) == 1 && is_among(built_in_name(divisor), " numeric float8 ") &&
	    has_type_among(linitial(arguments), NUMBERS))
		return without_guard(linitial(arguments));
	return IsA(divisor, NullIfExpr) && has_type_among(divisor, NUMBERS) &&
	               is_zero(lsecond(arguments))
	           ? linitial(arguments)
	           : divisor;
}

static List *
objective_of_combination(Node *node, const List *columns)
{
	Linear linear = {.columns = columns};
	bool is_ratio = is_among(built_in_name(node), " / ");
	Expr *value = linear_amount(&linear, is_ratio ? linitial(arguments_of(node)) : node);
	Expr *divisor =
		is_ratio ? linear_amount(&linear, without_guard(lsecond(arguments_of(node)))) : NULL;

	if (value == NULL || (is_ratio && divisor == NULL))
		return NIL;
	return linear_objective(&linear, value, divisor);
}

static List *
objective_of_aggregate(const Aggref *call, const List *columns)
{
	const char *name = built_in_name((const Node *) call);
	Expr *argument = call->args != NIL ? linitial_node(TargetEntry, call->args)->expr : NULL;
	Expr *filtered = argument != NULL && call->aggfilter != NULL
	                     ? case_when(list_make1(call->aggfilter), argument)
	                     : argument;
	Linear linear = {.columns = columns};
	Expr *value;

	if (is_among(name, " min bool_and every "))
		return objective_arguments(OBJECTIVE_MIN, filtered, NULL, NULL);
	if (is_among(name, " max bool_or "))
		return objective_arguments(OBJECTIVE_MAX, filtered, NULL, NULL);
	if (call->aggdistinct != NIL)
		return is_among(name, " count ") && argument != NULL &&
		               OidIsValid(lookup_type_cache(exprType((Node *) argument), TYPECACHE_CMP_PROC)
		                              ->cmp_proc)
		           ? objective_arguments(OBJECTIVE_DISTINCT, filtered, NULL, NULL)
		           : NIL;
	if (is_among(name, " sum count "))
		return objective_arguments(OBJECTIVE_SUM, contribution(call, name), NULL, NULL);
	if (!is_among(name, " avg ") || !has_type_among((const Node *) call, NUMBERS))
		return NIL;
	value = linear_aggregate(&linear, call, "sum");
	return linear_objective(&linear, value, cast_to(bigint_constant(1), NUMERICOID));
}

bool
add_objective(Expr *expr, const List *columns, List **objectives)
{
	Node *node = (Node *) expr;
	const Aggref *call;
	List *objective;

	if (!reads_aggregate(node, columns))
		return true;
	for (int at; (at = varying_argument(node, columns)) >= 0 && is_monotone_in(node, at);)
		node = list_nth(arguments_of(node), at);
	call = aggregate_read_by(node, columns);
	objective = call != NULL ? objective_of_aggregate(call, columns)
	                         : objective_of_combination(node, columns);
	if (objective != NIL)
		*objectives = list_append_unique(*objectives, objective);
	return objective != NIL;
}

bool
add_condition_objective(Expr *condition, const List *columns, List **objectives)
{
	Node *node = (Node *) condition;
	int at = varying_argument(node, columns);

	if (IsA(node, NullTest) && !((NullTest *) node)->argisrow)
		return add_objective(((NullTest *) node)->arg, columns, objectives);
	if (at >= 0 && is_among(built_in_name(node), " = ") &&
	    has_type_among(list_nth(arguments_of(node), at), QUANTITIES))
		return add_objective(list_nth(arguments_of(node), at), columns, objectives);
	return add_objective(condition, columns, objectives);
}

List *
row_count_objective(void)
{
	return objective_arguments(OBJECTIVE_SUM, bigint_constant(1), NULL, NULL);
}
