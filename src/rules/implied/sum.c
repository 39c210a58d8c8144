/*
 * sum.c
 *	  A numeric expression as a weighted sum of terms, and the range that it can take.
 *
 * PostgreSQL rounds at each step, and so does this file.  Both are covered by letting each weight
 * and each constant be off by a small part of itself.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"

#include "base/memory.h"
#include "rules/implied/distance.h"
#include "rules/implied/sum.h"

/* For each step.  The worst is the cast of a float4 to numeric, which keeps six digits. */
#define DOUBT_PER_STEP 6e-6

/* Weights beyond this, or its inverse, could overflow or vanish. */
#define GREATEST_WEIGHT 1e30

#define ANY_VALUE ((Range){-INFINITY, INFINITY})

/* A factor, and the part of itself by which it may be off. */
typedef struct Weight
{
	double value;
	double doubt;
} Weight;

static void add_weighted(Sum *sum, Node *expr, Weight weight);

/* The least range that holds both. */
static Range
range_union(Range a, Range b)
{
	return (Range){Min(a.low, b.low), Max(a.high, b.high)};
}

/* Zero times an end that is infinite counts as zero: the real thing is NaN. */
static double
product(double a, double b)
{
	return a == 0 || b == 0 ? 0 : a * b;
}

/* The range of a product. */
static Range
range_product(Range a, Range b)
{
	double ends[] = {product(a.low, b.low), product(a.low, b.high), product(a.high, b.low),
	                 product(a.high, b.high)};
	Range range = {ends[0], ends[0]};

	for (size_t i = 1; i < lengthof(ends); i++)
		range = range_union(range, (Range){ends[i], ends[i]});
	return range;
}

/* The range of a quotient.  Dividing by zero gives an error, and so no value. */
static Range
range_quotient(Range dividend, Range divisor)
{
	if (divisor.low < 0 || divisor.high <= 0)
		return ANY_VALUE;
	return range_product(dividend,
	                     (Range){1 / divisor.high, divisor.low > 0 ? 1 / divisor.low : INFINITY});
}

/* The range of an expression that is not split into a sum. */
static Range
range_of_term(Node *expr, Arithmetic top)
{
	Range range = {INFINITY, -INFINITY};
	Distance distance;

	switch (top.operation)
	{
		case OPERATION_LENGTH:
			return (Range){0, INFINITY};
		case OPERATION_ABS:
			range = range_of(top.arguments[0]);
			return (Range){0, Max(-range.low, range.high)};
		case OPERATION_MULTIPLY:
			return range_product(range_of(top.arguments[0]), range_of(top.arguments[1]));
		case OPERATION_DIVIDE:
			return range_quotient(range_of(top.arguments[0]), range_of(top.arguments[1]));
		case OPERATION_CHOICE:
			foreach_ptr(Branch, branch, top.branches)
				range = range_union(range, range_of(branch->value));
			return range;
		default:
			return distance_of(expr, &distance) ? distance.range : ANY_VALUE;
	}
}

/* Adds weight * a value within the range to the constant. */
static void
add_range(Sum *sum, Range range, Weight weight)
{
	double doubt = fabs(weight.value) * weight.doubt;

	range = range_product(range, (Range){weight.value - doubt, weight.value + doubt});
	sum->constant.low += range.low;
	sum->constant.high += range.high;
}

/* Adds a term, or adds to the weight of the same one. */
static void
add_term(Sum *sum, Node *expr, Range values, Weight weight)
{
	Term *term = NULL;

	foreach_ptr(Term, other, sum->terms)
		if (equal(other->expr, expr))
			term = other;
	if (term == NULL)
	{
		term = new_object(Term);
		*term = (Term){.expr = expr, .values = values};
		sum->terms = lappend(sum->terms, term);
	}
	term->weight += weight.value;
	term->doubt += fabs(weight.value) * weight.doubt;
}

/* Adds a product or a quotient with a constant, as its other argument.  False if it has none. */
static bool
add_scaled(Sum *sum, Arithmetic top, Weight weight)
{
	bool divides = top.operation == OPERATION_DIVIDE;

	for (int i = divides; i < 2; i++)
	{
		Arithmetic factor = arithmetic_of(top.arguments[i]);
		double scaled;

		if (factor.operation != OPERATION_CONSTANT || factor.constant == 0)
			continue;
		scaled = divides ? weight.value / factor.constant : weight.value * factor.constant;
		if (fabs(scaled) > GREATEST_WEIGHT || fabs(scaled) < 1 / GREATEST_WEIGHT)
			continue;
		add_weighted(sum, top.arguments[!i], (Weight){scaled, weight.doubt});
		return true;
	}
	return false;
}

/* Adds a division of integers.  Cutting the fraction off never raises a positive quotient. */
static void
add_whole_quotient(Sum *sum, Node *expr, Arithmetic top, Weight weight)
{
	Range exact = range_of_term(expr, top);

	add_range(sum, (Range){-1, exact.low >= 0 ? 0 : 1}, weight);
	add_term(sum, expr, exact, weight);
}

/* Takes the expression apart as far as it is linear. */
static void
add_weighted(Sum *sum, Node *expr, Weight weight)
{
	Arithmetic top = arithmetic_of(expr);
	Weight opposite;

	weight.doubt += DOUBT_PER_STEP;
	opposite = (Weight){-weight.value, weight.doubt};
	switch (top.operation)
	{
		case OPERATION_CONSTANT:
			add_range(sum, (Range){top.constant, top.constant}, weight);
			return;
		case OPERATION_SAME:
			add_range(sum, top.rounding, weight);
			add_weighted(sum, top.arguments[0], weight);
			return;
		case OPERATION_NEGATE:
			add_weighted(sum, top.arguments[0], opposite);
			return;
		case OPERATION_ADD:
		case OPERATION_SUBTRACT:
			add_weighted(sum, top.arguments[0], weight);
			add_weighted(sum, top.arguments[1], top.operation == OPERATION_ADD ? weight : opposite);
			return;
		case OPERATION_MULTIPLY:
		case OPERATION_DIVIDE:
			if (top.rounding.high > 0)
				add_whole_quotient(sum, expr, top, weight);
			else if (!add_scaled(sum, top, weight))
				break;
			return;
		default:
			break;
	}
	add_term(sum, expr, range_of_term(expr, top), weight);
}

void
sum_add(Sum *sum, Node *expr, double weight)
{
	if (weight != 0)
		add_weighted(sum, expr, (Weight){weight, 0});
}

void
sum_add_constant(Sum *sum, double value)
{
	add_range(sum, (Range){value, value}, (Weight){1, DOUBT_PER_STEP});
}

Sum
sum_of(Node *expr, double weight)
{
	Sum sum = {0};

	sum_add(&sum, expr, weight);
	return sum;
}

Range
term_range_within(const Term *term, Range values)
{
	return range_product(values, (Range){term->weight - term->doubt, term->weight + term->doubt});
}

Range
term_range(const Term *term)
{
	return term_range_within(term, term->values);
}

Range
sum_range(const Sum *sum)
{
	Range range = sum->constant;

	foreach_ptr(Term, term, sum->terms)
	{
		range.low += term_range(term).low;
		range.high += term_range(term).high;
	}
	return range.low <= range.high ? range : ANY_VALUE;
}

Range
range_of(Node *expr)
{
	Sum sum = sum_of(expr, 1);

	return sum_range(&sum);
}
