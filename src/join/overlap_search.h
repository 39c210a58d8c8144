/*
 * overlap_search.h
 *	  Candidates for a score that needs two texts to share many tokens.
 */
#ifndef MDCLEAN_OVERLAP_SEARCH_H
#define MDCLEAN_OVERLAP_SEARCH_H

#include "join/search.h"

/* Tokens may collide, which only makes more candidates.  The low seven bits should be well spread.
 */
typedef uint16 Token;

#define START_TOKENS 4

typedef struct Overlap
{
	/* Returns the number of tokens.  They last until the next call, in the current context. */
	int32 (*tokenize)(Datum value, Token **tokens);

	/* The fewest tokens that texts of these sizes must share.  At least 1; it grows with each. */
	int32 (*required)(int32 a, int32 b, double limit);

	/*
	 * If given, the limit to pass to that for texts whose first start tokens are the same.  It does
	 * not rise with start, and is the same from START_TOKENS on.
	 */
	double (*eased)(double limit, int start);
} Overlap;

/* Proposes every pair that shares as many tokens as the overlap requires, unless it is linked. */
extern void overlap_search(PairSearch *search, const Overlap *overlap);

#endif
