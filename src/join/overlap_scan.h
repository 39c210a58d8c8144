/*
 * overlap_scan.h
 *	  Lists of token sets, and the scan of one by signature, for overlap_search.c.
 */
#ifndef MDCLEAN_OVERLAP_SCAN_H
#define MDCLEAN_OVERLAP_SCAN_H

#include "join/token_sets.h"

#define LOOKAHEAD 32

/* A set whose tokens before next are either the list's, or not shared. */
typedef struct Posting
{
	uint32 set;
	int32 next;
} Posting;

/* Sets that share depth tokens, by size.  In a symmetric search the two sides are one. */
typedef struct PostingList
{
	int depth;
	uint32 count[2];
	Posting *postings[2];
} PostingList;

typedef struct OverlapSearch
{
	PairSearch *search;
	const Overlap *overlap;
	TokenSets sets;
	double limits[START_TOKENS + 1]; /* for required(), by the length of a pair's common start */

	/* This pass is for the pairs whose common start is between these lengths. */
	int least_start;
	int most_start;

	double pair_cost; /* of a scan in this pass; 1 if the signatures let nothing through */
	uint64 unchecked; /* pairs that were proposed while the sets were not ranked */
} OverlapSearch;

static inline const TokenSet *
set_of(const OverlapSearch *context, Side side, Posting posting)
{
	return &context->sets.sets[side][posting.set];
}

/* For a pass over a list, whose sets lie scattered in memory. */
static inline const TokenSet *
set_at(const OverlapSearch *context, const PostingList *list, Side side, const Posting *posting)
{
	if (posting + LOOKAHEAD < list->postings[side] + list->count[side])
		__builtin_prefetch(set_of(context, side, posting[LOOKAHEAD]));
	return set_of(context, side, *posting);
}

/* The least that any pair of this pass needs. */
static inline int32
required_overlap(const OverlapSearch *context, int32 a, int32 b)
{
	return context->overlap->required(a, b, context->limits[context->most_start]);
}

static inline Side
last_side(const OverlapSearch *context)
{
	return context->search->symmetric ? LEFT : RIGHT;
}

/* For pair_cost.  It is the same in every process that shares the search. */
extern double estimate_pair_cost(const OverlapSearch *context);

/* Proposes the pairs of a list whose smaller set is among the first counts of its side. */
extern void scan_postings(OverlapSearch *context, const PostingList *list, const uint32 counts[2]);

#endif
