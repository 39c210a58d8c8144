/*
 * pool.h
 *	  Votes that pool: under compare_as, and among columns that vote together.
 *
 * A cell's ballot is the CellColumn.pool of every part in its row.  Equal ballots form a pool,
 * which is one candidate, and the commonest spelling of the parts' values stands for it.  A cell
 * whose ballot is all NULL casts no vote.  Each part holds the same vote, and gets the same
 * candidates in the same order, but with its own column's value, which may be NULL.
 */
#ifndef MDCLEAN_POOL_H
#define MDCLEAN_POOL_H

#include "closure/vote.h"

/* Fills in the tally's candidates, in no order. */
extern void count_pools(Tally *tally);

/* By the values that stand for them, part by part, with NULL last. */
extern int compare_pools(const Cells *cells, const Candidate *a, const Candidate *b);

/* Of two cells.  0 if they are in one pool; any other order follows the codes. */
extern int compare_ballots(const Cells *cells, uint32 a, uint32 b);

/* Whether votes pool or not. */
extern bool cell_casts_vote(const Cells *cells, uint32 cell);

/* What stands for a candidate in one of cells_parts(), whether votes pool or not. */
extern Code spelling_in_part(const Cells *part, const Candidate *candidate);

#endif
