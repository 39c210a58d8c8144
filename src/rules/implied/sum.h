/*
 * sum.h
 *	  A numeric expression as a weighted sum of terms, and the range that it can take.
 */
#ifndef MDCLEAN_SUM_H
#define MDCLEAN_SUM_H

#include "rules/implied/arithmetic.h"

typedef struct Term
{
	Node *expr; /* for a division, the exact quotient, before any fraction is cut off */
	double weight;
	double doubt; /* by which rounding may in effect have changed the weight */
	Range values; /* of the expression */
} Term;

/* What PostgreSQL computes lies within this, unless it is NULL or NaN.  It starts zeroed. */
typedef struct Sum
{
	List *terms; /* Term */
	Range constant;
} Sum;

/* Adds weight * expr. */
extern void sum_add(Sum *sum, Node *expr, double weight);
extern void sum_add_constant(Sum *sum, double value);

/* A sum of weight * expr alone. */
extern Sum sum_of(Node *expr, double weight);

/* Of what the term adds to its sum. */
extern Range term_range(const Term *term);

/* The same if its expression is within these values. */
extern Range term_range_within(const Term *term, Range values);

extern Range sum_range(const Sum *sum);
extern Range range_of(Node *expr);

#endif
