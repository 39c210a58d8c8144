/*
 * risk.h
 *	  The classes of an island that may be stuck with a value which is not their winner.
 */
#ifndef MDCLEAN_SEARCH_ISLANDS_RISK_H
#define MDCLEAN_SEARCH_ISLANDS_RISK_H

#include "search/solver.h"

/* A value that a class would take if it were not stuck. */
typedef struct Rival
{
	uint32 cell; /* of the class */
	Code value;  /* NULL_CODE for any value at all */
} Rival;

typedef struct Risk
{
	List *rivals; /* NIL if no class can be stuck to any effect */
	int64 loss;   /* the most changes that being stuck can cost */
} Risk;

/* Holds whatever the island's variables take.  The rules must read only static columns. */
extern Risk risk_of_being_stuck(Solver *solver, Members island);

#endif
