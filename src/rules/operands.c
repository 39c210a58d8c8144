/*
 * operands.c
 *	  Takes a comparison apart: its operator, its constants, and what it reads from each row.
 */
#include "postgres.h"

#include <math.h>

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "rules/condition.h"
#include "rules/operands.h"

const char *
builtin_operator(const Node *expr)
{
	const OpExpr *op = (const OpExpr *) expr;

	if (!IsA(expr, OpExpr) || list_length(op->args) != 2 || op->opno >= FirstGenbkiObjectId)
		return "";
	return get_opname(op->opno);
}

static bool
numeric_as_double(Datum number, double *value)
{
	Datum rounded = DirectFunctionCall1(numeric_float8_no_overflow, number);

	*value = DatumGetFloat8(rounded);
	return DatumGetBool(
		DirectFunctionCall2(numeric_eq, number, DirectFunctionCall1(float8_numeric, rounded)));
}

bool
constant_as_double(const Node *expr, double *value)
{
	const Const *constant = (const Const *) expr;

	if (!IsA(expr, Const) || constant->constisnull)
		return false;
	switch (constant->consttype)
	{
		case INT2OID:
			*value = DatumGetInt16(constant->constvalue);
			return true;
		case INT4OID:
			*value = DatumGetInt32(constant->constvalue);
			return true;
		case INT8OID:
			*value = (double) DatumGetInt64(constant->constvalue);
			return true;
		case FLOAT4OID:
			*value = DatumGetFloat4(constant->constvalue);
			return isfinite(*value);
		case FLOAT8OID:
			*value = DatumGetFloat8(constant->constvalue);
			return isfinite(*value);
		case NUMERICOID:
			return numeric_as_double(constant->constvalue, value) && isfinite(*value);
		default:
			return false;
	}
}

Const *
integer_constant(int32 value)
{
	return makeConst(INT4OID, -1, InvalidOid, sizeof(int32), Int32GetDatum(value), false, true);
}

bool
reads_only(Node *expr, Side side)
{
	return columns_read(expr, 1 + side, InvalidOid) != NIL &&
	       columns_read(expr, 1 + !side, InvalidOid) == NIL;
}

bool
comparison_set_operands(Comparison *comparison, Node *a, Node *b)
{
	Side side_of_a = reads_only(a, LEFT) ? LEFT : RIGHT;

	if (!reads_only(a, side_of_a) || !reads_only(b, !side_of_a))
		return false;
	comparison->operands[side_of_a] = (Expr *) a;
	comparison->operands[!side_of_a] = (Expr *) b;
	return true;
}

/* Implicit casts aside, since text matched with varchar, or int with bigint, is one value. */
static Node *
anonymize_column(Node *node, void *context)
{
	if (node == NULL)
		return NULL;
	if (IsA(strip_implicit_coercions(node), Var))
		return (Node *) makeNode(CaseTestExpr);
	return expression_tree_mutator(node, anonymize_column, context);
}

bool
operands_are_one_expression(const Comparison *comparison)
{
	return list_length(comparison->reads[LEFT]) == 1 &&
	       list_length(comparison->reads[RIGHT]) == 1 &&
	       equal(anonymize_column((Node *) comparison->operands[LEFT], NULL),
	             anonymize_column((Node *) comparison->operands[RIGHT], NULL));
}
