/*
 * arithmetic.c
 *	  Tells what the top of a numeric expression does.
 *
 * This is the one place that knows PostgreSQL's many spellings of each operation.
 */
#include "postgres.h"

#include <math.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "rules/implied/arithmetic.h"
#include "rules/operands.h"

/* Constants beyond this, or its inverse, are unknown values, so that no bound overflows. */
#define GREATEST_CONSTANT 1e15

bool
is_integer_type(Oid type)
{
	return type == INT2OID || type == INT4OID || type == INT8OID;
}

bool
is_number_type(Oid type)
{
	return is_integer_type(type) || type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID;
}

/* Adds a branch, unless it gives NULL, which meets no comparison. */
static List *
add_branch(List *branches, Branch branch)
{
	Branch *copy = new_object(Branch);

	*copy = branch;
	if (IsA(branch.value, Const) && ((Const *) branch.value)->constisnull)
		return branches;
	return lappend(branches, copy);
}

/* The condition of a WHEN as an expression that stands alone, or NULL. */
static Node *
guard_of(const CaseExpr *choice, const CaseWhen *when)
{
	OpExpr *test;

	if (choice->arg == NULL)
		return (Node *) when->expr;
	if (!IsA(when->expr, OpExpr) || !IsA(without_relabeling(get_leftop(when->expr)), CaseTestExpr))
		return NULL;
	test = copyObjectImpl(when->expr);
	if (IsA(linitial(test->args), RelabelType))
		((RelabelType *) linitial(test->args))->arg = choice->arg;
	else
		linitial(test->args) = choice->arg;
	return (Node *) test;
}

/* Each WHEN, and the ELSE.  Only the first condition is always computed. */
static List *
branches_of_case(const CaseExpr *choice)
{
	List *branches = NIL;

	foreach_node(CaseWhen, when, choice->args)
		branches = add_branch(branches, (Branch){.guard = guard_of(choice, when),
		                                         .value = (Node *) when->result,
		                                         .guard_is_guarded = when != linitial(choice->args),
		                                         .value_is_guarded = true});
	return add_branch(branches,
	                  (Branch){.value = (Node *) choice->defresult, .value_is_guarded = true});
}

List *
branches_of(Node *expr)
{
	List *branches = NIL;

	if (IsA(expr, CaseExpr))
		return branches_of_case((CaseExpr *) expr);
	if (IsA(expr, CoalesceExpr))
		foreach_ptr(Node, value, ((CoalesceExpr *) expr)->args)
			branches =
				add_branch(branches, (Branch){.value = value, .value_is_guarded = branches != NIL});
	if (IsA(expr, MinMaxExpr))
		foreach_ptr(Node, value, ((MinMaxExpr *) expr)->args)
			branches = add_branch(branches, (Branch){.value = value});
	return branches;
}

/* A boolean cast to an integer. */
static Arithmetic
one_or_zero(Node *test)
{
	List *branches =
		add_branch(NIL, (Branch){.guard = test, .value = (Node *) integer_constant(1)});

	return (Arithmetic){.operation = OPERATION_CHOICE,
	                    .branches =
	                        add_branch(branches, (Branch){.guard = negate_clause(test),
	                                                      .value = (Node *) integer_constant(0)})};
}

/* A numeric may be rounded to the nearest double. */
static Arithmetic
arithmetic_of_constant(const Const *constant)
{
	double value = NAN;

	if (!constant_as_double((const Node *) constant, &value) &&
	    (constant->consttype != NUMERICOID || value == 0))
		return (Arithmetic){0};
	if (value != 0 && !(fabs(value) <= GREATEST_CONSTANT && fabs(value) >= 1 / GREATEST_CONSTANT))
		return (Arithmetic){0};
	return (Arithmetic){.operation = OPERATION_CONSTANT, .constant = value};
}

/* A built-in operator on numbers.  Dividing integers cuts the fraction off. */
static Arithmetic
arithmetic_of_operator(const OpExpr *op)
{
	static const char *const names[] = {[OPERATION_ADD] = "+",
	                                    [OPERATION_SUBTRACT] = "-",
	                                    [OPERATION_MULTIPLY] = "*",
	                                    [OPERATION_DIVIDE] = "/"};
	Arithmetic result = {.arguments = {linitial(op->args), llast(op->args)}};
	const char *name;

	if (op->opno >= FirstGenbkiObjectId || !is_number_type(exprType(result.arguments[0])) ||
	    !is_number_type(exprType(result.arguments[1])))
		return result;
	name = get_opname(op->opno);
	if (list_length(op->args) == 1 && strcmp(name, "-") == 0)
		result.operation = OPERATION_NEGATE;
	else if (list_length(op->args) == 1 && strcmp(name, "@") == 0)
		result.operation = OPERATION_ABS;
	else if (list_length(op->args) == 2)
		for (Operation operation = OPERATION_ADD; operation <= OPERATION_DIVIDE; operation++)
			if (strcmp(name, names[operation]) == 0)
				result.operation = operation;
	if (result.operation == OPERATION_DIVIDE && is_integer_type(op->opresulttype))
		result.rounding = (Range){-1, 1};
	return result;
}

/* The argument, rounded to so many decimals. */
static Arithmetic
rounded(const FuncExpr *call, double decimals)
{
	double half = pow(10, -decimals) / 2;

	if (fabs(decimals) > 15)
		return (Arithmetic){0};
	return (Arithmetic){.operation = OPERATION_SAME,
	                    .arguments = {linitial(call->args)},
	                    .rounding = {-half, half}};
}

/* Whether the call is the cast of its one argument, however that was written. */
static bool
is_cast(const FuncExpr *call)
{
	Oid function;

	return find_coercion_pathway(call->funcresulttype, exprType(linitial(call->args)),
	                             COERCION_EXPLICIT, &function) == COERCION_PATH_FUNC &&
	       function == call->funcid;
}

/* A built-in function whose first argument is a number. */
static Arithmetic
arithmetic_of_number_function(const FuncExpr *call)
{
	const char *name = get_func_name(call->funcid);
	Arithmetic same = {.operation = OPERATION_SAME, .arguments = {linitial(call->args)}};
	double decimals;

	if (call->funcid == F_ROUND_NUMERIC_INT4 && constant_as_double(lsecond(call->args), &decimals))
		return rounded(call, decimals);
	if (list_length(call->args) > 1)
		return (Arithmetic){0};
	if (strcmp(name, "round") == 0)
		return rounded(call, 0);
	if (strcmp(name, "abs") == 0)
		same.operation = OPERATION_ABS;
	else if (strcmp(name, "floor") == 0)
		same.rounding.low = -1;
	else if (strcmp(name, "ceil") == 0 || strcmp(name, "ceiling") == 0)
		same.rounding.high = 1;
	else if (strcmp(name, "trunc") == 0)
		same.rounding = (Range){-1, 1};
	else if (!is_cast(call))
		return (Arithmetic){0};
	else if (is_integer_type(call->funcresulttype) && !is_integer_type(exprType(same.arguments[0])))
		return rounded(call, 0);
	return same;
}

/* A call of a function that returns a number. */
static Arithmetic
arithmetic_of_call(const FuncExpr *call)
{
	if (call->funcid >= FirstGenbkiObjectId || call->args == NIL)
		return (Arithmetic){0};
	if (call->funcid == F_INT4_BOOL)
		return one_or_zero(linitial(call->args));
	if (call->funcid == F_LENGTH_TEXT || call->funcid == F_CHAR_LENGTH_TEXT ||
	    call->funcid == F_CHARACTER_LENGTH_TEXT)
		return (Arithmetic){.operation = OPERATION_LENGTH, .arguments = {linitial(call->args)}};
	if (is_number_type(exprType(linitial(call->args))))
		return arithmetic_of_number_function(call);
	return (Arithmetic){0};
}

Arithmetic
arithmetic_of(Node *expr)
{
	List *branches;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (!is_number_type(exprType(expr)))
		return (Arithmetic){0};
	if (IsA(expr, Const))
		return arithmetic_of_constant((Const *) expr);
	if (IsA(expr, OpExpr))
		return arithmetic_of_operator((OpExpr *) expr);
	if (IsA(expr, FuncExpr))
		return arithmetic_of_call((FuncExpr *) expr);
	if (IsA(expr, NullIfExpr))
		return (Arithmetic){.operation = OPERATION_SAME,
		                    .arguments = {linitial(((NullIfExpr *) expr)->args)}};
	branches = branches_of(expr);
	return (Arithmetic){.operation = branches != NIL ? OPERATION_CHOICE : OPERATION_UNKNOWN,
	                    .branches = branches};
}

Node *
without_casts(Node *expr)
{
	Arithmetic top = arithmetic_of(expr);

	if (top.operation == OPERATION_SAME && top.rounding.low == top.rounding.high)
		return without_casts(top.arguments[0]);
	return expr;
}

/* Those that a numeric is written with, or none for a whole float. */
static int
decimals_of_constant(const Const *constant, double value)
{
	if (constant->consttype == NUMERICOID)
		return DatumGetInt32(DirectFunctionCall1(numeric_min_scale, constant->constvalue));
	return value == rint(value) ? 0 : MANY_DECIMALS;
}

/* As if the operation were exact. */
static int
decimals_of_result(Node *expr, Arithmetic top)
{
	int decimals[2] = {0, 0};

	switch (top.operation)
	{
		case OPERATION_CONSTANT:
			return decimals_of_constant((Const *) expr, top.constant);
		case OPERATION_SAME:
		case OPERATION_NEGATE:
		case OPERATION_ABS:
			return decimals_of(top.arguments[0]);
		case OPERATION_MULTIPLY:
			return decimals_of(top.arguments[0]) + decimals_of(top.arguments[1]);
		case OPERATION_ADD:
		case OPERATION_SUBTRACT:
			for (int i = 0; i < 2; i++)
				decimals[i] = decimals_of(top.arguments[i]);
			return Max(decimals[0], decimals[1]);
		case OPERATION_CHOICE:
			foreach_ptr(Branch, branch, top.branches)
			{
				decimals[1] = decimals_of(branch->value);
				decimals[0] = Max(decimals[0], decimals[1]);
			}
			return decimals[0];
		default:
			return MANY_DECIMALS;
	}
}

/* A float keeps whole numbers whole, however it rounds them, but holds no decimal exactly. */
int
decimals_of(Node *expr)
{
	int decimals;

	if (is_integer_type(exprType(expr)))
		return 0;
	decimals = decimals_of_result(expr, arithmetic_of(expr));
	return decimals == 0 || exprType(expr) == NUMERICOID ? Min(decimals, MANY_DECIMALS)
	                                                     : MANY_DECIMALS;
}
