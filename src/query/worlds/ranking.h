/*
 * ranking.h
 *	  How many of the possible rows before one are there.
 */
#ifndef MDCLEAN_QUERY_RANKING_H
#define MDCLEAN_QUERY_RANKING_H

#include "fmgr.h"
#include "windowapi.h"

#include "query/worlds/trial.h"

/* The rows from the start up to some place. */
typedef struct Prefix
{
	int64 sure;    /* those that are always there */
	uint32 nterms; /* the others, which are the first terms of the formula */
} Prefix;

/* For one partition of a window function, whose first argument is the choices.  It starts zeroed.
 */
typedef struct Ranking
{
	Formula formula;
	Prefix before; /* the current row */
	Prefix ahead;  /* the same, but with ties without the rows that are level with it */
} Ranking;

/* The number of a prefix's rows that are there, given that the current row is. */
typedef struct Headcount
{
	int64 least; /* these may be wider than they need to be */
	int64 greatest;
	int64 sure;
	Span *open; /* the terms of the rows that may or may not be there */
	uint32 nopen;
} Headcount;

/*
 * Takes up the current row, and returns its choices; NULL if it is never there.  The ranking must
 * be in the partition's memory.  Unless it returns NULL, ranking_pass_row() must follow.
 */
extern bytea *ranking_take_row(Ranking *ranking, WindowObject window, int with_ties_argument);
extern void ranking_pass_row(Ranking *ranking);

/* Between two rows, nothing is given. */
extern Headcount headcount_of(const Ranking *ranking, Prefix prefix);

/* The condition that it is at most so many. */
extern bytea *headcount_at_most(const Headcount *count, int64 most);

#endif
