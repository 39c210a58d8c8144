/*
 * vote.h
 *	  Counts the votes of one class.
 */
#ifndef MDCLEAN_VOTE_H
#define MDCLEAN_VOTE_H

#include "closure/cells.h"

typedef struct Candidate
{
	Code value;     /* pooled */
	Code spelling;  /* the commonest */
	uint32 holders; /* cells that have the value */
	uint32 votes;   /* fewer than that if rank comes first */
	uint32 rank;    /* the best among the holders */
} Candidate;

typedef struct Tally
{
	const Cells *cells;
	uint32 nmembers;
	const uint32 *members; /* cell numbers */

	/* The leaders first, and the least of them first of all.  None in a class of NULLs. */
	uint32 ncandidates;
	Candidate *candidates;
	uint32 nleaders;

	/* The most votes of another value, apart from those that draw level and lose on rank. */
	uint32 runner_up;
} Tally;

/* The candidates are in the current memory context. */
extern Tally tally_votes(const Cells *cells, const uint32 *members, uint32 nmembers);

static inline bool
tally_is_conflict(const Tally *tally)
{
	return tally->ncandidates > 0 && tally->candidates[0].holders < tally->nmembers;
}

static inline bool
tally_is_tied(const Tally *tally)
{
	return tally->nleaders > 1;
}

/* The fewest cells that must change. */
extern uint32 tally_changes(const Tally *tally);

/* A hash of the least cell's relation, column and key.  The instance must have keys. */
extern int64 tally_class_id(const Tally *tally);

#endif
