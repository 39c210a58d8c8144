/*
 * token_sets.h
 *	  The texts of a search as multisets of tokens, for overlap_search.c.
 */
#ifndef MDCLEAN_TOKEN_SETS_H
#define MDCLEAN_TOKEN_SETS_H

#include "join/overlap_search.h"

#define TOKEN_LIMIT (PG_UINT16_MAX + 1)

/* Large searches read these at random, so two fill a cache line. */
typedef struct TokenSet
{
	uint64 signature; /* each token flips one bit */
	Token *tokens;
	uint32 part_signature; /* what a quarter of the tokens gave to that, which makes it 96 bits */
	uint32 start; /* a byte for each of the first START_TOKENS of the text, from the lowest */
	uint32 item;
	int32 size;
} TokenSet;

typedef struct TokenSets
{
	uint32 count[2];
	TokenSet *sets[2];       /* by side, by size; without those that have no token */
	int32 *least_overlap[2]; /* by side, by size: what any partner needs */

	/* Long texts also have a wider signature, of this many words, before their tokens. */
	int nwords;

	bool is_ranked;
	uint32 ntokens; /* once they are ranked */
} TokenSets;

/* The tokens are not yet ranked or sorted, since a small search has no need of that. */
extern TokenSets token_sets_create(const PairSearch *search, const Overlap *overlap);

/* Sets least_overlap under this limit. */
extern void token_sets_bound(TokenSets *sets, const Overlap *overlap, double limit);

/* Renumbers the tokens from the rarest up, and sorts each set, unless that is done. */
extern void token_sets_rank(TokenSets *sets);

static inline const uint64 *
wide_signature(const TokenSets *sets, const TokenSet *set)
{
	return (const uint64 *) set->tokens - sets->nwords;
}

#endif
