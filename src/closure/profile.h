/*
 * profile.h
 *	  The largest sets of rows that a rule links, and the values behind them.
 */
#ifndef MDCLEAN_PROFILE_H
#define MDCLEAN_PROFILE_H

#include "closure/closure.h"

#define LARGEST_SETS 3

typedef struct LargeSet
{
	int64 rows;    /* 0 if the place is empty */
	char *value;   /* the commonest among them of what the rule compares */
	int64 holders; /* the rows that have it */
} LargeSet;

/* Largest first.  It starts zeroed, and its strings go into memory. */
typedef struct LargestSets
{
	MemoryContext memory;
	LargeSet sets[LARGEST_SETS];
} LargestSets;

/* Takes in the sets of at least min_rows from one batch. */
extern void note_largest_sets(LargestSets *largest, const RuleLinks *links, int64 min_rows);

#endif
