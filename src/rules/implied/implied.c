/*
 * implied.c
 *	  Derives, from any condition, one that joins can search for.  See the README here.
 *
 * This file follows the logic down to single tests.  Those on numbers go to inequality.c.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "rules/condition.h"
#include "rules/implied/implied.h"
#include "rules/implied/inequality.h"
#include "rules/window.h"

static const Oid no_tables[] = {InvalidOid, InvalidOid};

static Implied when_true(Derivation *derivation, Node *expr);

/* What an equality or a window asks, as a clue; ANY_PAIR for other kinds. */
static Implied
implied_by_comparison(Derivation *derivation, const Comparison *comparison, bool or_both_null)
{
	Clue clue = {.kind = or_both_null ? CLUE_EQUAL_OR_NULL : CLUE_EQUAL,
	             .operands = {comparison->operands[LEFT], comparison->operands[RIGHT]},
	             .collation = comparison->collation};

	if (comparison->kind == COMPARE_WINDOW && !or_both_null)
	{
		clue.kind = CLUE_SEARCH;
		clue.measure = &window_measure;
		clue.threshold.limit = comparison->threshold.limit;
		clue.forms[LEFT] = clue.forms[RIGHT] = FORM_POSITION;
	}
	else if (comparison->kind != COMPARE_EQUAL)
		return ANY_PAIR;
	return implied_clue(derivation, clue);
}

/* a IS NOT DISTINCT FROM b.  The node is laid out as the equality is. */
static Implied
when_not_distinct(Derivation *derivation, const DistinctExpr *test)
{
	Expr *equality = copyObjectImpl(test);

	equality->type = T_OpExpr;
	return implied_by_comparison(derivation, comparison_create(equality, no_tables), true);
}

/* What follows if a boolean is NULL.  That is known only for = and <> between the rows. */
static Implied
when_null(Derivation *derivation, Node *expr)
{
	Implied implied = NO_PAIR;
	Comparison *equality = comparison_create((Expr *) expr, no_tables);

	if (equality->kind != COMPARE_EQUAL)
		equality = comparison_create((Expr *) negate_clause(expr), no_tables);
	if (equality->kind != COMPARE_EQUAL)
		return ANY_PAIR;
	for (Side side = LEFT; side <= RIGHT; side++)
	{
		NullTest *test = makeNode(NullTest);

		test->arg = equality->operands[side];
		test->nulltesttype = IS_NULL;
		test->location = -1;
		implied = implied_or(implied, implied_filter(derivation, (Node *) test));
	}
	return implied;
}

/* IS TRUE, IS NOT FALSE and the rest. */
static Implied
when_test_passes(Derivation *derivation, const BooleanTest *test)
{
	Node *tested = (Node *) test->arg;

	switch (test->booltesttype)
	{
		case IS_TRUE:
			return when_true(derivation, tested);
		case IS_FALSE:
			return when_true(derivation, negate_clause(tested));
		case IS_NOT_FALSE:
			return implied_or(when_true(derivation, tested), when_null(derivation, tested));
		case IS_NOT_TRUE:
			return implied_or(when_true(derivation, negate_clause(tested)),
			                  when_null(derivation, tested));
		default:
			return ANY_PAIR;
	}
}

/* Some branch of a boolean choice is taken, and is true; or if negated, false. */
static Implied
when_some_branch_is(Derivation *derivation, const List *branches, bool negated)
{
	Implied implied = NO_PAIR;

	foreach_ptr(Branch, branch, branches)
	{
		Implied by_value;

		derivation->guarded += branch->value_is_guarded;
		by_value = when_true(derivation, negated ? negate_clause(branch->value) : branch->value);
		derivation->guarded -= branch->value_is_guarded;
		implied = implied_or(implied, implied_and(implied_by_guard(derivation, branch), by_value));
	}
	return implied;
}

/* An AND or an OR within a comparison.  The executor may stop after any of its arguments. */
static Implied
when_logic_holds(Derivation *derivation, const BoolExpr *logic)
{
	Implied implied = when_true(derivation, linitial(logic->args));
	List *comparisons = NIL;

	derivation->guarded++;
	foreach_ptr(Node, argument, list_copy_tail(logic->args, 1))
		implied = (logic->boolop == AND_EXPR ? implied_and : implied_or)(
			implied, when_true(derivation, argument));
	if (logic->boolop == AND_EXPR && list_length(logic->args) <= MAX_COMPARISONS)
	{
		foreach_ptr(Expr, argument, logic->args)
			comparisons = lappend(comparisons, comparison_create(argument, no_tables));
		foreach_ptr(Comparison, comparison, merge_windows(comparisons))
			implied = implied_and(implied, implied_by_comparison(derivation, comparison, false));
		implied = implied_and(implied, implied_by_opposite_bounds(derivation, logic->args));
	}
	derivation->guarded--;
	return implied;
}

/* A search between a and b, in these forms.  ANY_PAIR unless each reads another row. */
static Implied
implied_search(Derivation *derivation, Clue clue, const List *arguments)
{
	Clue placed = clue;
	Side side;

	if (!clue_set_operands(&placed, linitial(arguments), lsecond(arguments), &side))
		return ANY_PAIR;
	placed.kind = CLUE_SEARCH;
	for (int i = 0; i < 2; i++)
	{
		placed.forms[side ^ i] = clue.forms[i];
		placed.hash_functions[side ^ i] = clue.hash_functions[i];
	}
	return implied_clue(derivation, placed);
}

/* value = ANY (array), by any equality that can hash. */
static Implied
when_is_element(Derivation *derivation, const ScalarArrayOpExpr *test)
{
	Clue clue = {.measure = &element_measure,
	             .collation = test->inputcollid,
	             .forms = {FORM_ELEMENT, FORM_ELEMENTS}};

	if (!test->useOr || !op_hashjoinable(test->opno, exprType(linitial(test->args))) ||
	    !get_op_hash_functions(test->opno, &clue.hash_functions[0], &clue.hash_functions[1]))
		return ANY_PAIR;
	return implied_search(derivation, clue, test->args);
}

/* array && array, if the elements can be hashed. */
static Implied
when_arrays_overlap(Derivation *derivation, const List *arrays, Oid collation)
{
	Oid type = get_base_element_type(exprType(linitial(arrays)));
	Oid hash = OidIsValid(type) && type != RECORDOID
	               ? lookup_type_cache(type, TYPECACHE_EQ_OPR | TYPECACHE_HASH_PROC)->hash_proc
	               : InvalidOid;

	if (!OidIsValid(hash))
		return ANY_PAIR;
	return implied_search(derivation,
	                      (Clue){.measure = &element_measure,
	                             .collation = collation,
	                             .forms = {FORM_ELEMENTS, FORM_ELEMENTS},
	                             .hash_functions = {hash, hash}},
	                      arrays);
}

/* Whether a LIKE pattern is written with a wildcard first, as '%' || r.name || '%' is. */
static bool
starts_with_wildcard(Node *pattern)
{
	const Const *constant = (const Const *) pattern;

	if (IsA(pattern, OpExpr) && get_opcode(((OpExpr *) pattern)->opno) == F_TEXTCAT)
		return starts_with_wildcard(get_leftop(pattern));
	return IsA(pattern, Const) && constant->consttype == TEXTOID && !constant->constisnull &&
	       strspn(TextDatumGetCString(constant->constvalue), "%_") > 0;
}

/* The functions and operators that have a search of their own. */
static Implied
when_call_holds(Derivation *derivation, Oid function, const List *arguments, Oid collation)
{
	Clue prefix = {.measure = &prefix_measure};

	if (function == F_ARRAYOVERLAP)
		return when_arrays_overlap(derivation, arguments, collation);
	if (function == F_TEXTLIKE && !starts_with_wildcard(lsecond(arguments)))
		prefix.forms[1] = FORM_PATTERN;
	else if (function != F_STARTS_WITH)
		return ANY_PAIR;

	/* Only under such a collation do these compare bytes. */
	if (!OidIsValid(collation) || !get_collation_isdeterministic(collation))
		return ANY_PAIR;
	return implied_search(derivation, prefix, arguments);
}

/* An operator: the first of the three ways to read it that gives anything. */
static Implied
when_operator_holds(Derivation *derivation, OpExpr *op)
{
	Implied implied =
		implied_by_comparison(derivation, comparison_create((Expr *) op, no_tables), false);

	if (is_any_pair(implied))
		implied = implied_by_inequality(derivation, (Node *) op);
	if (is_any_pair(implied))
		implied = when_call_holds(derivation, get_opcode(op->opno), op->args, op->inputcollid);
	return implied;
}

/* What follows if a boolean expression is true.  Wherever a NOT can be pushed down, it has been. */
static Implied
when_true(Derivation *derivation, Node *expr)
{
	bool negated = is_notclause(expr);
	Node *inner = negated ? (Node *) get_notclausearg(expr) : expr;
	List *branches;

	if (is_exhausted(derivation))
		return ANY_PAIR;
	if (IsA(expr, Const))
		return ((Const *) expr)->constisnull || !DatumGetBool(((Const *) expr)->constvalue)
		           ? NO_PAIR
		           : ANY_PAIR;
	if (reads_one_row(expr))
		return implied_filter(derivation, expr);
	if ((branches = branches_of(inner)) != NIL)
		return when_some_branch_is(derivation, branches, negated);
	if (negated)
		return IsA(inner, DistinctExpr) ? when_not_distinct(derivation, (DistinctExpr *) inner)
		                                : ANY_PAIR;
	switch (nodeTag(expr))
	{
		case T_BoolExpr:
			return when_logic_holds(derivation, (BoolExpr *) expr);
		case T_BooleanTest:
			return when_test_passes(derivation, (BooleanTest *) expr);
		case T_ScalarArrayOpExpr:
			return when_is_element(derivation, (ScalarArrayOpExpr *) expr);
		case T_OpExpr:
			return when_operator_holds(derivation, (OpExpr *) expr);
		case T_FuncExpr:
			return when_call_holds(derivation, ((FuncExpr *) expr)->funcid,
			                       ((FuncExpr *) expr)->args, ((FuncExpr *) expr)->inputcollid);
		default:
			return ANY_PAIR;
	}
}

/* Filters alone are not worth a join each: they leave all pairs of the rows that pass. */
static Implied
unless_only_filters(Implied implied)
{
	foreach_ptr(List, alternative, implied)
		if (has_join(alternative))
			return implied;
	return ANY_PAIR;
}

Implied
implied_by_comparisons(const List *comparisons, bool is_guarded)
{
	Derivation derivation = {.when_true = when_true, .guarded = is_guarded};
	Implied implied = ANY_PAIR;
	List *exprs = NIL;

	foreach_ptr(Comparison, comparison, comparisons)
		if (comparison->kind == COMPARE_OTHER)
		{
			exprs = lappend(exprs, comparison->expr);
			implied = implied_and(
				implied, unless_only_filters(when_true(&derivation, (Node *) comparison->expr)));
		}
	return implied_and(implied, implied_by_opposite_bounds(&derivation, exprs));
}
