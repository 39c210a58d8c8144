/*
 * optimum.h
 *	  Finds the choices under which a sum, min or max of conditional values is least or greatest.
 */
#ifndef MDCLEAN_QUERY_OPTIMUM_H
#define MDCLEAN_QUERY_OPTIMUM_H

#include "query/worlds/arithmetic.h"
#include "query/worlds/trial.h"

typedef struct Goal
{
	Trial *trial; /* the choices that it has made stand */
	Arithmetic *arithmetic;
	const NullableDatum *values; /* by term: what it adds if it holds */
	NullableDatum base;          /* what is there anyway */
	Direction direction;
	int64 budget; /* for each component: the alternatives that may be tried */
} Goal;

/* A List of ints, in pairs: a choice and its alternative.  Choices that it lacks do not matter. */
typedef List Picks;

typedef struct Optimum
{
	NullableDatum best; /* among the ways to choose that give any value */
	Picks *best_picks;
	bool can_be_empty; /* some way gives none */
	Picks *empty_picks;
} Optimum;

/* Returns false if it exceeds the budget. */
extern bool seek_optimum(const Goal *goal, Optimum *optimum);

/* The goal of counting the trial's terms, as a bigint from this base on. */
extern Goal counting_goal(Trial *trial, NullableDatum base, Direction direction, int64 budget);

#endif
