/*
 * exceptions.c
 *	  The odd rows for which a bound does not hold, as filters.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_oper.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "rules/implied/distance.h"
#include "rules/implied/exceptions.h"
#include "rules/implied/sum.h"

/* a operator b, for two numbers of one type. */
static Node *
compare_numbers(Node *a, char *operator, Node * b)
{
	Oid type = exprType(a);
	Oid opno = LookupOperName(NULL, list_make2(makeString("pg_catalog"), makeString(operator)),
	                          type, type, false, -1);

	return (Node *) make_opclause(opno, BOOLOID, false, (Expr *) a, (Expr *) b, InvalidOid,
	                              InvalidOid);
}

/* number operator literal, with the literal read as of the number's type. */
static Node *
compare_with(Node *number, char *operator, char * literal)
{
	Oid type = exprType(number);

	return compare_numbers(number, operator,(Node *)
	                                   makeConst(type, -1, InvalidOid, get_typlen(type),
	                                             string_to_value(literal, type, -1), false,
	                                             get_typbyval(type)));
}

/* What follows if some branch has a value of this odd kind. */
static Implied
in_some_branch(Derivation *derivation, const List *branches,
               Implied (*when_odd)(Derivation *derivation, Node *expr))
{
	Implied implied = NO_PAIR;

	foreach_ptr(Branch, branch, branches)
	{
		derivation->guarded += branch->value_is_guarded;
		implied = implied_or(implied, when_odd(derivation, branch->value));
		derivation->guarded -= branch->value_is_guarded;
	}
	return implied;
}

/* Overflow and division by zero are errors, so only such an argument gives such a result. */
Implied
when_not_finite(Derivation *derivation, Node *expr)
{
	Arithmetic top = arithmetic_of(expr);
	Implied implied = NO_PAIR;
	Distance distance;

	if (is_integer_type(exprType(expr)) || top.operation == OPERATION_CONSTANT)
		return NO_PAIR;
	if (top.operation == OPERATION_CHOICE)
		return in_some_branch(derivation, top.branches, when_not_finite);
	if (top.operation != OPERATION_UNKNOWN)
	{
		for (int i = 0; i < 2 && top.arguments[i] != NULL; i++)
			implied = implied_or(implied, when_not_finite(derivation, top.arguments[i]));
		return implied;
	}
	if (distance_of(expr, &distance) &&
	    (distance.clue.forms[LEFT] == FORM_VALUE || OidIsValid(distance.arc_function)))
		return NO_PAIR;
	if (!reads_one_row(expr))
		return ANY_PAIR;

	/* NaN is greater than infinity. */
	return implied_filter(
		derivation, (Node *) make_orclause(list_make2(compare_with(expr, ">=", "Infinity"),
	                                                  compare_with(expr, "<=", "-Infinity"))));
}

/* A sum of positive weights is negative only if one of its terms is. */
Implied
when_negative(Derivation *derivation, Node *expr)
{
	Arithmetic top = arithmetic_of(expr);
	Sum sum = sum_of(expr, 1);
	Implied implied = NO_PAIR;

	if (sum_range(&sum).low >= 0)
		return NO_PAIR;
	if (reads_one_row(expr))
		return implied_filter(derivation, compare_with(without_casts(expr), "<", "0"));
	if (top.operation == OPERATION_CHOICE)
		return in_some_branch(derivation, top.branches, when_negative);
	if (sum.constant.low < 0 || is_exhausted(derivation))
		return ANY_PAIR;
	foreach_ptr(Term, term, sum.terms)
	{
		if (term->expr == expr || term->weight <= term->doubt)
			return ANY_PAIR;
		implied = implied_or(implied, when_negative(derivation, term->expr));
	}
	return implied;
}

/* length(text) */
static Node *
length_of(Node *text)
{
	return (Node *) makeFuncExpr(F_LENGTH_TEXT, INT4OID, list_make1(text), InvalidOid,
	                             exprCollation(text), COERCE_EXPLICIT_CALL);
}

Implied
when_longer(Derivation *derivation, Node *a, Node *b)
{
	if (equal(a, b))
		return NO_PAIR;
	return implied_filter(derivation, compare_numbers(length_of(b), "<", length_of(a)));
}
