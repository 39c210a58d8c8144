/*
 * measure.h
 *	  The similarity measures that mdclean knows.
 */
#ifndef MDCLEAN_MEASURE_H
#define MDCLEAN_MEASURE_H

#include "join/threshold.h"

/* A symmetric function of two texts: a distance from 0 up, or a score from 1 down. */
typedef struct Measure
{
	const char *name;
	const char *library; /* where the SQL function lives, without $libdir */
	const char *symbol;
	bool is_distance;
	bool is_reflexive; /* every value is as similar to itself as can be */

	/* For a score: under the first its search is slow, and under the second it is of no use. */
	double loose_below;
	double useless_below;

	const struct MeasureKernel *kernel;
	const struct Measure *relative; /* the same with a threshold that grows, or NULL */
} Measure;

/*
 * The distance between two float8 positions.  It holds for a little more than the limit, to
 * allow for rounding, so the comparison that it stands for must be in the join's residual.
 */
extern const Measure window_measure;

/* These three also find only candidates.  This one holds if either text starts with the other. */
extern const Measure prefix_measure;

/* Holds if two HashSets have a hash in common. */
extern const Measure element_measure;

typedef struct HashSet
{
	uint32 count;
	uint32 hashes[FLEXIBLE_ARRAY_MEMBER]; /* ascending, and distinct */
} HashSet;

/* The straight distance between two Places. */
extern const Measure place_measure;

#define PLACE_AXES 3

typedef struct Place
{
	double at[PLACE_AXES];
	bool is_anywhere; /* close to every other; if not set, the coordinates are finite */
} Place;

/* The measure that a C function computes, or NULL. */
extern const Measure *measure_find(const char *library, const char *symbol);

extern bool measure_holds(const Measure *measure, Threshold threshold, Datum a, Datum b);

typedef struct EditCosts
{
	int32 insertion;
	int32 deletion;
	int32 substitution;
} EditCosts;

#endif
