/*
 * bigram_filter.h
 *	  A second filter for an edit distance, where the limit is too high for letter signatures.
 */
#ifndef MDCLEAN_BIGRAM_FILTER_H
#define MDCLEAN_BIGRAM_FILTER_H

#include "join/search.h"
#include "join/signature.h"

typedef struct BigramFilter
{
	int nwords; /* of each signature; 0 if the filter would not pay, and passes all */
	int32 most_bits;
	uint64 *signatures[2]; /* by side, then by item */
} BigramFilter;

/* For a search within so many edits.  With swaps, exchanging two neighbours is one. */
extern BigramFilter bigram_filter_create(const PairSearch *search, int32 edits, bool swaps);

/* False only if the two texts are further apart than that. */
static inline bool
bigram_filter_passes(const BigramFilter *filter, uint32 left, uint32 right)
{
	int32 bits = 0;

	for (int i = 0; i < filter->nwords && bits <= filter->most_bits; i++)
		bits += count_bits(filter->signatures[LEFT][(Size) left * filter->nwords + i] ^
		                   filter->signatures[RIGHT][(Size) right * filter->nwords + i]);
	return bits <= filter->most_bits;
}

#endif
