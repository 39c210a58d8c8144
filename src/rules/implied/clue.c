/*
 * clue.c
 *	  Comparisons that a join can search for, and conditions made of them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "rules/functions.h"
#include "rules/implied/clue.h"
#include "rules/operands.h"

/* Far more than a condition written by hand takes. */
#define MAX_STEPS 20000

bool
is_any_pair(Implied implied)
{
	return list_length(implied) == 1 && linitial(implied) == NIL;
}

bool
has_join(const List *alternative)
{
	foreach_ptr(Clue, clue, alternative)
		if (clue->kind != CLUE_FILTER)
			return true;
	return false;
}

/* Whether b is known to hold wherever a does. */
static bool
clue_implies(const Clue *a, const Clue *b)
{
	if (a == b)
		return true;
	if (a->kind != b->kind || a->measure != b->measure || a->collation != b->collation)
		return false;
	for (Side side = LEFT; side <= RIGHT; side++)
		if (a->forms[side] != b->forms[side] ||
		    a->hash_functions[side] != b->hash_functions[side] ||
		    !equal(a->operands[side], b->operands[side]))
			return false;
	if (a->measure == NULL)
		return true;
	Assert(!a->threshold.strict && !b->threshold.strict);
	return a->measure->is_distance ? a->threshold.limit <= b->threshold.limit &&
	                                     a->threshold.growth <= b->threshold.growth
	                               : a->threshold.limit >= b->threshold.limit;
}

/* Whether one of the clues implies this one. */
static bool
some_clue_implies(const List *clues, const Clue *wanted)
{
	foreach_ptr(Clue, clue, clues)
		if (clue_implies(clue, wanted))
			return true;
	return false;
}

/* Whether the pairs of one alternative are known to be among those of the other. */
static bool
is_within(const List *narrow, const List *wide)
{
	foreach_ptr(Clue, clue, wide)
		if (!some_clue_implies(narrow, clue))
			return false;
	return true;
}

/* A list with the alternative added, in which none is within another. */
static Implied
with_alternative(Implied implied, List *added)
{
	Implied kept = NIL;

	CHECK_FOR_INTERRUPTS();
	foreach_ptr(List, alternative, implied)
	{
		if (is_within(added, alternative))
			return implied;
		if (!is_within(alternative, added))
			kept = lappend(kept, alternative);
	}
	return lappend(kept, added);
}

/* A list with the clues of both, less those that others imply. */
static List *
both_alternatives(List *clues, const List *more)
{
	foreach_ptr(Clue, added, more)
	{
		List *kept = NIL;

		if (some_clue_implies(clues, added))
			continue;
		foreach_ptr(Clue, clue, clues)
			if (!clue_implies(added, clue))
				kept = lappend(kept, clue);
		clues = lappend(kept, added);
	}
	return clues;
}

Implied
implied_or(Implied a, Implied b)
{
	foreach_ptr(List, alternative, b)
		a = with_alternative(a, alternative);
	return list_length(a) <= MAX_PASSES ? a : ANY_PAIR;
}

Implied
implied_and(Implied a, Implied b)
{
	Implied both = NO_PAIR;

	if (list_length(a) * list_length(b) > MAX_PASSES)
		return list_length(a) <= list_length(b) ? a : b;
	foreach_ptr(List, one, a)
		foreach_ptr(List, other, b)
			both = with_alternative(both, both_alternatives(one, other));
	return both;
}

bool
is_exhausted(Derivation *derivation)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	derivation->steps += derivation->steps < MAX_STEPS;
	return derivation->steps == MAX_STEPS;
}

/* A callback.  A leakproof function raises no error that depends on its arguments. */
static bool
function_may_fail(Oid function, void *context)
{
	static const Oid safe[] = {
		F_LOWER_TEXT,  F_UPPER_TEXT,         F_BTRIM_TEXT,  F_LEFT,    F_RIGHT,      F_TEXTCAT,
		F_LENGTH_TEXT, F_CHAR_LENGTH_TEXT,   F_TEXT_BPCHAR, F_REPLACE, F_NUMERIC_LT, F_NUMERIC_LE,
		F_NUMERIC_GE,  F_POINT_FLOAT8_FLOAT8};

	for (size_t i = 0; i < lengthof(safe); i++)
		if (function == safe[i])
			return false;
	return !get_func_leakproof(function) && !function_is_text_key(function);
}

/* A walker: false only if the expression is known to have a value for every row. */
static bool
may_fail(Node *node, void *context)
{
	if (node == NULL)
		return false;
	switch (nodeTag(node))
	{
		case T_Var:
		case T_Const:
		case T_List:
		case T_RelabelType:
		case T_BoolExpr:
		case T_NullTest:
		case T_BooleanTest:
		case T_CoalesceExpr:
		case T_FuncExpr:
		case T_OpExpr:
		case T_NullIfExpr:
		case T_DistinctExpr:
			return check_functions_in_node(node, function_may_fail, NULL) ||
			       expression_tree_walker(node, may_fail, NULL);
		default:
			return true;
	}
}

Implied
implied_clue(const Derivation *derivation, Clue clue)
{
	Clue *copy;

	for (Side side = LEFT; side <= RIGHT; side++)
		if (derivation->guarded > 0 && may_fail((Node *) clue.operands[side], NULL))
			return ANY_PAIR;
	copy = new_object(Clue);
	*copy = clue;
	return list_make1(list_make1(copy));
}

Implied
implied_filter(const Derivation *derivation, Node *test)
{
	Clue clue = {.kind = CLUE_FILTER};

	Assert(reads_one_row(test));
	clue.operands[reads_only(test, LEFT) ? LEFT : RIGHT] = (Expr *) test;
	return implied_clue(derivation, clue);
}

bool
clue_set_operands(Clue *clue, Node *a, Node *b, Side *side_of_a)
{
	Comparison comparison = {0};

	if (!comparison_set_operands(&comparison, a, b))
		return false;
	*side_of_a = comparison.operands[LEFT] == (Expr *) a ? LEFT : RIGHT;
	memcpy(clue->operands, comparison.operands, sizeof(clue->operands));
	return true;
}

bool
reads_one_row(Node *expr)
{
	return reads_only(expr, LEFT) || reads_only(expr, RIGHT);
}
