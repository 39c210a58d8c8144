/*
 * islands.h
 *	  Sets of rows that can be linked with others only by taking a value that none of them has.
 */
#ifndef MDCLEAN_SEARCH_ISLANDS_ISLANDS_H
#define MDCLEAN_SEARCH_ISLANDS_ISLANDS_H

#include "search/attempts.h"

/* The cells of one component that lie in one island. */
typedef struct Island
{
	Members cells;
	int64 gap;
	bool is_free; /* every choice of leaders resolves it, and nothing is cheaper */
	Finding found;

	/* What links with other islands might do for it. */
	int64 gain;    /* at most so many changes fewer */
	bool in_doubt; /* other ways that are as cheap */

	bool is_aloof; /* helping would cost it more than the others can gain */
} Island;

typedef struct Islands
{
	uint32 count;
	Island *at;
} Islands;

/* Tells a value of one column from those of every other, as the key of a hash table. */
static inline uint64
column_value_key(const Linkage *linkage, uint32 cell, Code value)
{
	return (uint64) column_of_cell(linkage, cell)->first << 32 | value;
}

/*
 * Divides the component, with each island's cells and gap set.  The first call joins the rules
 * again, and leaves the working copy with the original values.
 */
extern Islands islands_of(Solver *solver, Members component);

#endif
