/*
 * relative.c
 *	  Limits on a distance that grow with the size of what it compares.
 *
 * The size is the greater length of two texts, or the greater magnitude of two numbers.  Whatever
 * the distance is compared with is bounded by a constant plus a multiple of that.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"

#include "rules/implied/distance.h"
#include "rules/implied/exceptions.h"
#include "rules/implied/relative.h"
#include "rules/operands.h"

#define UNBOUNDED ((Threshold){.limit = INFINITY})

typedef struct Sizing
{
	Derivation *derivation;
	const Clue *clue;
	Implied exceptions; /* the pairs for which the bounds found so far may not hold */
} Sizing;

static Threshold bound_of_sum(Sizing *sizing, const Sum *sum, int sign, const Term *left_out);

/*
 * Whether the magnitude of the expression is at most the size.  length(l.name) passes for the
 * length of lower(l.name), with an exception for the rows in which it is more.
 */
static bool
is_within_size(Sizing *sizing, Node *expr, Arithmetic top)
{
	Side side = reads_only(expr, LEFT) ? LEFT : RIGHT;
	Node *operand = (Node *) sizing->clue->operands[side];

	if (!reads_one_row(expr))
		return false;
	if (sizing->clue->forms[side] == FORM_POSITION)
		return equal(expr, without_casts(operand));
	if (top.operation != OPERATION_LENGTH || sizing->clue->forms[side] != FORM_VALUE ||
	    !columns_same(columns_read(expr, 1 + side, InvalidOid),
	                  columns_read(operand, 1 + side, InvalidOid)))
		return false;
	sizing->exceptions =
		implied_or(sizing->exceptions, when_longer(sizing->derivation, top.arguments[0], operand));
	return true;
}

/* An upper bound on weight * expr. */
static Threshold
bound_of(Sizing *sizing, Node *expr, double weight)
{
	Sum sum = sum_of(expr, weight);

	return bound_of_sum(sizing, &sum, 1, NULL);
}

/* A bound that is no less than either. */
static Threshold
greater_bound(Threshold a, Threshold b)
{
	return (Threshold){.limit = Max(a.limit, b.limit), .growth = Max(a.growth, b.growth)};
}

/* An upper bound on weight * the expression of a term. */
static Threshold
bound_of_term(Sizing *sizing, Node *expr, double weight)
{
	Arithmetic top = arithmetic_of(expr);
	Threshold bound = {.limit = -INFINITY};
	Arithmetic divisor;

	if (is_exhausted(sizing->derivation))
		return UNBOUNDED;
	if (is_within_size(sizing, expr, top))
		return (Threshold){.growth = fabs(weight)};
	if (top.operation == OPERATION_ABS)
		return greater_bound(bound_of(sizing, top.arguments[0], weight),
		                     bound_of(sizing, top.arguments[0], -weight));
	if (top.operation == OPERATION_DIVIDE)
	{
		divisor = arithmetic_of(top.arguments[1]);
		return divisor.operation == OPERATION_CONSTANT && divisor.constant != 0
		           ? bound_of(sizing, top.arguments[0], weight / divisor.constant)
		           : UNBOUNDED;
	}
	foreach_ptr(Branch, branch, top.branches)
	{
		sizing->derivation->guarded += branch->value_is_guarded;
		bound = greater_bound(bound, bound_of(sizing, branch->value, weight));
		sizing->derivation->guarded -= branch->value_is_guarded;
	}
	return top.branches != NIL ? bound : UNBOUNDED;
}

/* An upper bound on sign * the sum, with one term left out, or none. */
static Threshold
bound_of_sum(Sizing *sizing, const Sum *sum, int sign, const Term *left_out)
{
	Threshold total = {.limit = sign > 0 ? sum->constant.high : -sum->constant.low};

	foreach_ptr(Term, term, sum->terms)
	{
		Threshold bound = {.limit = sign > 0 ? term_range(term).high : -term_range(term).low};

		if (term == left_out)
			continue;
		if (!isfinite(bound.limit))
			bound = greater_bound(
				bound_of_term(sizing, term->expr, sign * (term->weight + term->doubt)),
				bound_of_term(sizing, term->expr, sign * (term->weight - term->doubt)));
		total.limit += bound.limit;
		total.growth += bound.growth;
	}
	return total;
}

Implied
relative_limit(Derivation *derivation, const Sum *sum, const Term *term)
{
	Distance distance;
	Sizing sizing = {.derivation = derivation, .clue = &distance.clue};
	double weight = term->weight - term->doubt;
	Threshold bound;

	if (weight <= 0 || !distance_of(term->expr, &distance))
		return ANY_PAIR;
	bound = bound_of_sum(&sizing, sum, -1, term);
	bound = (Threshold){.limit = bound.limit / weight, .growth = bound.growth / weight};
	return implied_or(distance_within(derivation, &distance, 1, bound), sizing.exceptions);
}

/* One end of a window: sign * (left - right) is within the threshold. */
typedef struct End
{
	Distance distance;
	int sign;
	Threshold threshold;
} End;

/* False unless the sum has two terms, one of each row. */
static bool
end_of(const Sum *sum, End *end)
{
	const Term *left;
	const Term *right;

	if (list_length(sum->terms) != 2)
		return false;
	left = linitial(sum->terms);
	right = lsecond(sum->terms);
	if (reads_only(right->expr, LEFT))
	{
		right = left;
		left = lsecond(sum->terms);
	}
	if (left->weight == 0 || arithmetic_of(left->expr).rounding.high > 0 ||
	    arithmetic_of(right->expr).rounding.high > 0)
		return false;
	end->sign = left->weight > 0 ? 1 : -1;
	end->threshold =
		(Threshold){.limit = -sum->constant.low / fabs(left->weight),
	                .growth = (fabs(left->weight + right->weight) + left->doubt + right->doubt) /
	                          fabs(left->weight)};
	return distance_between_numbers(left->expr, right->expr, &end->distance);
}

Implied
relative_window(Derivation *derivation, const Sum *a, const Sum *b)
{
	End ends[2];
	Implied implied;

	if (!end_of(a, &ends[0]) || !end_of(b, &ends[1]) || ends[0].sign == ends[1].sign)
		return ANY_PAIR;
	implied = distance_within(derivation, &ends[0].distance, 1,
	                          greater_bound(ends[0].threshold, ends[1].threshold));
	for (Side side = LEFT; side <= RIGHT; side++)
	{
		Expr *operand = ends[0].distance.clue.operands[side];

		if (!equal(operand, ends[1].distance.clue.operands[side]))
			return ANY_PAIR;
		implied = implied_or(implied, when_not_finite(derivation, (Node *) operand));
	}
	return implied;
}
