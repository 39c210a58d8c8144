/*
 * measure.h
 *	  The similarity measures that mdclean knows.
 */
#ifndef MDCLEAN_MEASURE_H
#define MDCLEAN_MEASURE_H

/* A symmetric function of two texts: a distance from 0 up, or a score from 1 down. */
typedef struct Measure
{
	const char *name;
	const char *library; /* where the SQL function lives, without $libdir */
	const char *symbol;
	bool is_distance;
	const struct MeasureKernel *kernel; /* NULL if only SQL can compute it */
} Measure;

/* distance <= limit or score >= limit; if strict, < and >. */
typedef struct Threshold
{
	double limit;
	bool strict;
} Threshold;

/* The measure that a C function computes, or NULL. */
extern const Measure *measure_find(const char *library, const char *symbol);

/* Edit distance in characters of the database's encoding, at any length. */
extern int32 levenshtein_distance(const text *a, const text *b);

#endif
