/*
 * cosine.h
 *	  The likeness of two texts by the trigrams or words that they share, the rare ones counting
 *	  most.
 */
#ifndef MDCLEAN_COSINE_H
#define MDCLEAN_COSINE_H

#include "match/frequencies.h"
#include "match/letters.h"

/*
 * Frequencies are taken as if the table had this many more records, so that a small one has rare
 * words.
 */
#define UNSEEN_RECORDS 30.0

/* The item under which a field's whole value is counted.  A word's is its span_hash(). */
static inline uint32
value_item(int field, uint32 hash)
{
	return hash_pair(field + 1, hash);
}

/* Keeps the first of each hash, and returns their number. */
extern int drop_repeats(uint32 *hashes, int count);

/* Both return the number of hashes, which is at most that of the letters. */
extern int distinct_words(Span text, uint32 *hashes);
extern int distinct_trigrams(Span text, uint32 *hashes);

extern float text_norm(const Frequencies *frequencies, float log_records, Span text,
                       bool by_trigrams);

/* Divided by the two norms, this is the cosine.  *rarest is of the items that both have. */
extern float text_product(const Frequencies *frequencies, float log_records, Span a, Span b,
                          bool by_trigrams, Commonness *rarest);

#endif
