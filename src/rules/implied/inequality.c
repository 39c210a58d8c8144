/*
 * inequality.c
 *	  What follows from a comparison of two numbers.
 *
 * The comparison becomes "this sum is at most zero".  With every term at its lowest the sum falls
 * short of zero by some spare amount, and the terms together can rise by no more than that.  So
 * each has a limit.  For terms with few values, such as points, each way to spend the spare amount
 * is an alternative.
 */
#include "postgres.h"

#include <math.h>

#include "nodes/nodeFuncs.h"

#include "base/memory.h"
#include "rules/implied/distance.h"
#include "rules/implied/exceptions.h"
#include "rules/implied/inequality.h"
#include "rules/implied/relative.h"
#include "rules/operands.h"

/* How many terms with few values an alternative asks something of, at most. */
#define MOST_DEMANDS 4

/* Past this, the values of a term are not listed. */
#define MOST_LEVELS 16

/* One of the few values of a term. */
typedef struct Level
{
	double rise;     /* above the term's lowest, at least */
	Implied implied; /* by the term being no higher */
} Level;

/* The terms of a sum whose lowest values are finite. */
typedef struct Spending
{
	Derivation *derivation;
	List *terms;  /* Term: first those with few values */
	List *levels; /* for each of those, a List of Level */
} Spending;

static Implied sum_at_most_zero(Derivation *derivation, const Sum *sum);

/* What follows from weight * expr <= limit. */
static Implied
at_most(Derivation *derivation, Node *expr, double weight, double limit)
{
	Sum sum = sum_of(expr, weight);

	sum_add_constant(&sum, -limit);
	return sum_at_most_zero(derivation, &sum);
}

Implied
implied_by_guard(Derivation *derivation, const Branch *branch)
{
	Implied implied;

	if (branch->guard == NULL)
		return ANY_PAIR;
	derivation->guarded += branch->guard_is_guarded;
	implied = derivation->when_true(derivation, branch->guard);
	derivation->guarded -= branch->guard_is_guarded;
	return implied;
}

/* Some branch is taken, and has sign * value <= limit. */
static Implied
choice_at_most(Derivation *derivation, const List *branches, int sign, double limit)
{
	Implied implied = NO_PAIR;

	foreach_ptr(Branch, branch, branches)
	{
		Implied by_value;

		derivation->guarded += branch->value_is_guarded;
		by_value = at_most(derivation, branch->value, sign, limit);
		derivation->guarded -= branch->value_is_guarded;
		if (by_value != NO_PAIR)
			implied =
				implied_or(implied, implied_and(implied_by_guard(derivation, branch), by_value));
	}
	return implied;
}

/* sign * a / b <= limit means sign * a - limit * b <= 0, unless b is negative. */
static Implied
quotient_at_most(Derivation *derivation, Node *const arguments[2], int sign, double limit)
{
	Sum sum = sum_of(arguments[0], sign);

	/* Anything divided by infinity is zero. */
	Implied exceptions = implied_or(when_negative(derivation, arguments[1]),
	                                when_not_finite(derivation, arguments[1]));

	sum_add(&sum, arguments[1], -limit);
	return implied_or(sum_at_most_zero(derivation, &sum), exceptions);
}

/* If neither factor is negative, each must make up for what the other cannot give. */
static Implied
product_at_least(Derivation *derivation, Node *const factors[2], double least)
{
	Range ranges[] = {range_of(factors[0]), range_of(factors[1])};
	Implied implied = ANY_PAIR;

	for (int i = 0; i < 2 && least > 0 && ranges[0].low >= 0 && ranges[1].low >= 0; i++)
		if (ranges[!i].high > 0)
			implied =
				implied_and(implied, at_most(derivation, factors[i], -1, -least / ranges[!i].high));
	return implied;
}

/* What follows if the term adds at most this much to its sum. */
static Implied
term_at_most(Derivation *derivation, const Term *term, double most)
{
	int sign = term->weight > 0 ? 1 : -1;
	Arithmetic top;
	Distance distance;
	double limit;

	if (most >= term_range(term).high || fabs(term->weight) <= term->doubt ||
	    is_exhausted(derivation))
		return ANY_PAIR;
	limit = most / (fabs(term->weight) + (most > 0 ? -term->doubt : term->doubt));
	top = arithmetic_of(term->expr);
	if (distance_of(term->expr, &distance))
		return distance_within(derivation, &distance, sign, (Threshold){.limit = limit});
	if (top.operation == OPERATION_CHOICE)
		return choice_at_most(derivation, top.branches, sign, limit);
	if (top.operation == OPERATION_DIVIDE)
		return quotient_at_most(derivation, top.arguments, sign, limit);
	if (top.operation == OPERATION_MULTIPLY && sign < 0)
		return product_at_least(derivation, top.arguments, -limit);
	return ANY_PAIR;
}

/* Adds ranges that hold every value of scale * expr + offset.  False if they are not few. */
static bool
list_values(Node *expr, Range scale, Range offset, List **values)
{
	Sum sum = sum_of(expr, 1);
	Term scaling = {.weight = (scale.low + scale.high) / 2, .doubt = (scale.high - scale.low) / 2};
	Range constant = term_range_within(&scaling, sum.constant);
	const Term *term = sum.terms != NIL ? linitial(sum.terms) : NULL;
	List *branches = term != NULL ? arithmetic_of(term->expr).branches : NIL;

	offset = (Range){offset.low + constant.low, offset.high + constant.high};
	if (term == NULL)
	{
		*values = lappend(*values, memcpy(new_object(Range), &offset, sizeof(Range)));
		return list_length(*values) <= MOST_LEVELS;
	}
	scale = term_range_within(term, scale);
	foreach_ptr(Branch, branch, branches)
		if (list_length(sum.terms) > 1 || !list_values(branch->value, scale, offset, values))
			return false;
	return branches != NIL;
}

/* A List of Level; NIL if the term can take many values. */
static List *
levels_of(Derivation *derivation, const Term *term)
{
	List *values = NIL;
	List *levels = NIL;

	if (!list_values(term->expr, term_range_within(term, (Range){1, 1}), (Range){0, 0}, &values))
		return NIL;
	foreach_ptr(Range, value, values)
	{
		Level *level = new_object(Level);

		*level = (Level){.rise = Max(value->low - term_range(term).low, 0),
		                 .implied = term_at_most(derivation, term, value->high)};
		levels = lappend(levels, level);
	}
	return levels;
}

/* How far the term can rise above its lowest. */
static double
width_of(const Term *term)
{
	return term_range(term).high - term_range(term).low;
}

/* If together they rise by no more than is spare, some term keeps within its share of that. */
static Implied
some_term_within_share(Derivation *derivation, const List *terms, double spare, double width)
{
	Implied implied = NO_PAIR;

	foreach_ptr(Term, term, terms)
		if (width_of(term) > 0)
			implied = implied_or(
				implied, term_at_most(derivation, term,
			                          term_range(term).low + spare * width_of(term) / width));
	return implied;
}

/* What follows if the terms from first on rise by at most spare, with so many demands left. */
static Implied
spend(const Spending *spending, int first, double spare, int demands)
{
	List *terms = list_copy_tail(spending->terms, first);
	bool has_levels = first < list_length(spending->levels);
	Implied implied = ANY_PAIR;
	double width = 0;

	foreach_ptr(Term, term, terms)
		width += width_of(term);
	if (spare >= width || is_exhausted(spending->derivation))
		return implied;
	if (has_levels && demands > 0)
	{
		implied = NO_PAIR;
		foreach_ptr(Level, level, list_nth(spending->levels, first))
			if (level->rise <= spare && level->implied != NO_PAIR && !is_any_pair(implied))
				implied =
					implied_or(implied, implied_and(level->implied,
				                                    spend(spending, first + 1, spare - level->rise,
				                                          demands - !is_any_pair(level->implied))));
		return implied;
	}
	foreach_ptr(Term, term, terms)
		implied = implied_and(
			implied, term_at_most(spending->derivation, term, term_range(term).low + spare));
	if (is_any_pair(implied) && !has_levels && list_length(terms) > 1 && isfinite(width))
		return some_term_within_share(spending->derivation, terms, spare, width);
	return implied;
}

/* Fewer demands make fewer alternatives, each with more pairs. */
static Implied
spend_all(Derivation *derivation, const Sum *sum, double spare)
{
	Spending spending = {.derivation = derivation};
	Implied implied = ANY_PAIR;

	foreach_ptr(Term, term, sum->terms)
	{
		List *levels = list_length(sum->terms) > 1 ? levels_of(derivation, term) : NIL;

		spending.terms = list_insert_nth(
			spending.terms, list_length(levels != NIL ? spending.levels : spending.terms), term);
		if (levels != NIL)
			spending.levels = lappend(spending.levels, levels);
	}
	for (int demands = Min(list_length(spending.levels), MOST_DEMANDS);
	     demands >= 0 && is_any_pair(implied); demands--)
		implied = spend(&spending, 0, spare, demands);
	return implied;
}

/* The lowest that the sum can be without one term. */
static double
lowest_without(const Sum *sum, const Term *left_out)
{
	Sum rest = {.terms = list_delete_ptr(list_copy(sum->terms), unconstify(Term *, left_out)),
	            .constant = sum->constant};

	return sum_range(&rest).low;
}

/* What follows if the sum is at most zero, and so not NaN. */
static Implied
sum_at_most_zero(Derivation *derivation, const Sum *sum)
{
	double lowest = sum_range(sum).low;
	Implied implied = ANY_PAIR;

	if (lowest > 0)
		return NO_PAIR;
	if (isfinite(lowest))
		return spend_all(derivation, sum, -lowest);
	foreach_ptr(Term, term, sum->terms)
	{
		double rest = lowest_without(sum, term);

		implied = implied_and(implied, isfinite(rest) ? term_at_most(derivation, term, -rest)
		                                              : relative_limit(derivation, sum, term));
	}
	return implied;
}

/* A comparison of two numbers, turned so that the first is the lesser. */
typedef struct Inequality
{
	Node *lesser;
	Node *greater;
	bool is_strict;
	bool is_equality;
} Inequality;

/* False if the expression is no such comparison. */
static bool
inequality_of(Node *expr, Inequality *inequality)
{
	const char *name = builtin_operator(expr);
	bool is_ordering =
		(name[0] == '<' || name[0] == '>') && (name[1] == '\0' || strcmp(name + 1, "=") == 0);

	if (!is_ordering && strcmp(name, "=") != 0)
		return false;
	*inequality = (Inequality){.lesser = list_nth(((OpExpr *) expr)->args, name[0] == '>'),
	                           .greater = list_nth(((OpExpr *) expr)->args, name[0] != '>'),
	                           .is_strict = is_ordering && name[1] == '\0',
	                           .is_equality = !is_ordering};
	return is_number_type(exprType(inequality->lesser)) &&
	       is_number_type(exprType(inequality->greater));
}

/* At most zero if it holds.  Unequal numbers with few decimals differ by one in the last. */
static Sum
excess_of(Inequality inequality)
{
	Sum sum = sum_of(inequality.lesser, 1);
	int decimals[] = {decimals_of(inequality.lesser), decimals_of(inequality.greater)};

	sum_add(&sum, inequality.greater, -1);
	if (inequality.is_strict && Max(decimals[0], decimals[1]) < MANY_DECIMALS)
		sum_add_constant(&sum, pow(10, -Max(decimals[0], decimals[1])));
	return sum;
}

/* To PostgreSQL, every number is less than NaN. */
static Implied
implied_by_order(Derivation *derivation, Inequality inequality)
{
	Sum excess = excess_of(inequality);

	return implied_or(sum_at_most_zero(derivation, &excess),
	                  when_not_finite(derivation, inequality.greater));
}

Implied
implied_by_inequality(Derivation *derivation, Node *expr)
{
	Inequality inequality;
	Implied implied;

	if (!inequality_of(expr, &inequality))
		return ANY_PAIR;
	implied = implied_by_order(derivation, inequality);
	if (!inequality.is_equality || !is_any_pair(implied))
		return implied;
	return implied_by_order(
		derivation, (Inequality){.lesser = inequality.greater, .greater = inequality.lesser});
}

Implied
implied_by_opposite_bounds(Derivation *derivation, const List *exprs)
{
	List *earlier = NIL;
	Implied implied = ANY_PAIR;

	foreach_ptr(Node, expr, exprs)
	{
		Inequality inequality;
		Sum *excess;

		if (!inequality_of(expr, &inequality))
			continue;
		excess = new_object(Sum);
		*excess = excess_of(inequality);
		foreach_ptr(Sum, other, earlier)
			if (!is_exhausted(derivation))
				implied = implied_and(implied, relative_window(derivation, other, excess));
		earlier = lappend(earlier, excess);
	}
	return implied;
}
