/*
 * distance.h
 *	  The numeric expressions that tell how far apart the two rows are, in a way that a join knows.
 */
#ifndef MDCLEAN_DISTANCE_H
#define MDCLEAN_DISTANCE_H

#include "rules/implied/arithmetic.h"
#include "rules/implied/clue.h"

typedef struct Distance
{
	Clue clue;   /* all but its threshold */
	Range range; /* of the expression */

	/* The clue's measure is at most offset + scale * the expression; for a score, at least that. */
	double offset;
	double scale;

	double valid_up_to; /* that is so only while the expression is no more than this */
	Oid arc_function;   /* if valid, the expression is this rising function of the measure */
} Distance;

/* False if the expression is no such thing. */
extern bool distance_of(Node *expr, Distance *distance);

/*
 * What follows if sign * the expression <= limit + growth * size.  The size is the greater length
 * of two texts, or the greater magnitude of two numbers.
 */
extern Implied distance_within(const Derivation *derivation, const Distance *distance, int sign,
                               Threshold threshold);

/* The distance between two numbers, if each is of another row. */
extern bool distance_between_numbers(Node *a, Node *b, Distance *distance);

#endif
