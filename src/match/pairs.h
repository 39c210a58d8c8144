/*
 * pairs.h
 *	  Pairs of records, with the levels at which they agree.
 */
#ifndef MDCLEAN_PAIRS_H
#define MDCLEAN_PAIRS_H

#include "match/levels.h"
#include "match/neighbours.h"

/* The most that other_pairs() draws. */
#define SAMPLE_PAIRS 100000

typedef struct Ends
{
	uint32 a;
	uint32 b;
} Ends;

typedef struct Pairs
{
	uint32 count;
	int nfeatures;
	Ends *ends;            /* a <= b, sorted.  A row is paired with itself if it has copies. */
	Agreement *agreements; /* by pair, then by feature */
	float *scores;         /* of candidates: the log-odds of being duplicates */
	float *weights;        /* of a sample: how many pairs each stands for */
} Pairs;

static inline const Agreement *
pair_agreements(const Pairs *pairs, uint32 pair)
{
	return pairs->agreements + (Size) pair * pairs->nfeatures;
}

/* Each sought record with its neighbours.  They have no scores yet.  It frees the postings. */
extern Pairs candidate_pairs(const Records *records, Postings postings);

/* A sample that stands for all the other pairs that could be one entity. */
extern Pairs other_pairs(const Records *records, const Pairs *candidates);

#endif
