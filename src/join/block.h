/*
 * block.h
 *	  The rows that agree on all the equalities of a join.
 */
#ifndef MDCLEAN_BLOCK_H
#define MDCLEAN_BLOCK_H

#include "join/join.h"

/* Testing this many pairs takes seconds. */
#define MANY_PAIRS 10000000

/* Below this many in each block, the time follows the rows, however many blocks there are. */
#define SMALL_BLOCK_PAIRS 1000

/* The rows of one side, in runs that are alike to every comparison.  A run is an item. */
typedef struct Items
{
	const uint32 *rows;
	const Code *const *codes; /* by similarity, then like rows */
	uint32 count;
	uint32 *starts; /* item i is rows[starts[i]] up to rows[starts[i + 1]] */
} Items;

/*
 * Links the rows of the block.  What it allocates is left for the caller to free. share is the
 * block's part of the join's progress.
 */
extern void block_join(const RowJoin *join, const Items items[2], double share, Links *links);

#endif
