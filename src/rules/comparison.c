/*
 * comparison.c
 *	  Recognises the comparisons that a join can do without trying all pairs.
 *
 * What is not recognised is COMPARE_OTHER.  The executor decides that, for the pairs that are left
 * by whatever implied/ derives from it.
 */
#include "postgres.h"

#include "access/stratnum.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "rules/comparison.h"
#include "rules/condition.h"
#include "rules/functions.h"
#include "rules/operands.h"
#include "rules/window.h"

bool
comparison_is_bare_equality(const Comparison *comparison)
{
	return comparison->kind == COMPARE_EQUAL &&
	       IsA(strip_implicit_coercions((Node *) comparison->operands[LEFT]), Var) &&
	       IsA(strip_implicit_coercions((Node *) comparison->operands[RIGHT]), Var);
}

/*
 * Only the equality of the type's default btree class counts, since dictionaries compare by that.
 */
static bool
recognize_equality(Comparison *comparison, const OpExpr *op)
{
	Oid type = select_common_type(NULL, op->args, NULL, NULL);
	TypeCacheEntry *entry;
	Node *operands[2];

	if (!OidIsValid(type) || type == RECORDOID)
		return false;
	entry = lookup_type_cache(type, TYPECACHE_BTREE_OPFAMILY | TYPECACHE_CMP_PROC);
	if (!OidIsValid(entry->cmp_proc) ||
	    get_op_opfamily_strategy(op->opno, entry->btree_opf) != BTEqualStrategyNumber)
		return false;
	for (int i = 0; i < 2; i++)
	{
		Node *operand = list_nth(op->args, i);

		operands[i] = coerce_to_target_type(NULL, operand, exprType(operand), type, -1,
		                                    COERCION_IMPLICIT, COERCE_IMPLICIT_CAST, -1);
		if (operands[i] == NULL)
			return false;
	}
	if (!comparison_set_operands(comparison, operands[0], operands[1]))
		return false;
	comparison->kind = COMPARE_EQUAL;
	comparison->collation = op->inputcollid;
	comparison->plain = operands_are_one_expression(comparison);
	return true;
}

/* Looks through a cast to a wider number, which changes no result of a comparison. */
static Node *
without_widening(Node *expr)
{
	FuncExpr *cast = (FuncExpr *) expr;

	if (IsA(expr, FuncExpr) && (cast->funcid == F_NUMERIC_INT4 || cast->funcid == F_FLOAT8_INT4 ||
	                            cast->funcid == F_INT8_INT4 || cast->funcid == F_FLOAT8_FLOAT4))
		return linitial(cast->args);
	return expr;
}

static bool
holds_for_equal_values(const Measure *measure, Threshold threshold)
{
	double margin = measure->is_distance ? threshold.limit : 1 - threshold.limit;

	return threshold.strict ? margin > 0 : margin >= 0;
}

/* A distance that is at most a constant, or a score that is at least one. */
static bool
recognize_measure(Comparison *comparison, Node *value, Node *limit, bool at_most)
{
	FuncExpr *call = (FuncExpr *) without_widening(value);
	int32 exact_up_to;
	const Measure *measure = IsA(call, FuncExpr) ? function_measure(call, &exact_up_to) : NULL;

	if (measure == NULL || measure->is_distance != at_most ||
	    !constant_as_double(limit, &comparison->threshold.limit) ||
	    (measure->is_distance && threshold_max_edits(comparison->threshold) > exact_up_to) ||
	    !comparison_set_operands(comparison, linitial(call->args), lsecond(call->args)))
		return false;
	comparison->kind = COMPARE_MEASURE;
	comparison->measure = measure;
	comparison->plain = operands_are_one_expression(comparison) &&
	                    holds_for_equal_values(measure, comparison->threshold);
	return true;
}

/* For <, <=, > and >=, with the constant on either side. */
static void
recognize_threshold(Comparison *comparison, const OpExpr *op)
{
	const char *name = builtin_operator((const Node *) op);
	bool limit_first = IsA(linitial(op->args), Const);
	Node *value = list_nth(op->args, limit_first);
	Node *limit = list_nth(op->args, !limit_first);
	bool at_most = (name[0] == '<') != limit_first;

	if ((name[0] != '<' && name[0] != '>') || (name[1] != '\0' && strcmp(name + 1, "=") != 0))
		return;
	comparison->threshold.strict = name[1] == '\0';
	if (!recognize_measure(comparison, value, limit, at_most) && at_most)
		recognize_absolute_difference(comparison, value, limit);
}

Comparison *
comparison_create(Expr *expr, const Oid relids[2])
{
	Comparison *comparison = new_object(Comparison);
	OpExpr *op = (OpExpr *) expr;

	comparison->kind = COMPARE_OTHER;
	comparison->expr = expr;
	for (Side side = LEFT; side <= RIGHT; side++)
		comparison->reads[side] = columns_read((Node *) expr, 1 + side, relids[side]);

	if (comparison->reads[LEFT] == NIL || comparison->reads[RIGHT] == NIL)
		comparison->kind = COMPARE_FILTER;
	else if (IsA(expr, OpExpr) && list_length(op->args) == 2 && !recognize_equality(comparison, op))
		recognize_threshold(comparison, op);
	return comparison;
}

bool
comparisons_alike(const Comparison *a, const Comparison *b)
{
	if (equal(a->expr, b->expr))
		return true;

	/* Either row may have been written first.  A window's threshold is only approximate. */
	return a->kind == b->kind &&
	       (a->kind == COMPARE_EQUAL || a->kind == COMPARE_MEASURE ||
	        (a->kind == COMPARE_WINDOW && a->plain && b->plain)) &&
	       equal(a->operands[LEFT], b->operands[LEFT]) &&
	       equal(a->operands[RIGHT], b->operands[RIGHT]) && a->collation == b->collation &&
	       a->measure == b->measure && a->threshold.limit == b->threshold.limit &&
	       a->threshold.strict == b->threshold.strict;
}
