/*
 * bigram_filter.c
 *	  A second filter for an edit distance, where the limit is too high for letter signatures.
 *
 * An alphabet has too few letters to fill more than 64 bits, and long texts differ in only about 25
 * of those.  Pairs of neighbouring characters fill any width.  Each flips one bit of a signature.
 * An edit takes away at most two of them and adds two; a swap, three and three.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "join/bigram_filter.h"

/* Below this many edits, letter signatures are enough. */
#define LEAST_EDITS 4
#define MOST_EDITS 1000

/* Unrelated texts differ in half the bits, which should be well above what the edits allow. */
#define WIDTH_PER_BIT 4

/* The mean size of the texts of one side, in bytes. */
static double
mean_size(const PairSearch *search, Side side)
{
	double bytes = 0;

	for (uint32 item = 0; item < search->count[side]; item++)
		bytes += text_size(text_in_turn(search, side, item));
	return bytes / Max(search->count[side], 1);
}

static uint64 *
signatures_of(const PairSearch *search, Side side, int nwords)
{
	uint64 *signatures = new_zeroed_array(uint64, (Size) search->count[side] * nwords);
	CharBuffer buffer = {0};

	for (uint32 item = 0; item < search->count[side]; item++)
	{
		Chars chars = chars_decode(text_in_turn(search, side, item), &buffer);
		uint64 *words = signatures + (Size) item * nwords;

		CHECK_FOR_INTERRUPTS();
		for (int32 i = 1; i < chars.length; i++)
		{
			uint32 hash = (chars.at[i - 1] * 0x9e3779b1 + chars.at[i] * 0x85ebca77) >> 16;

			words[hash >> 6 & (nwords - 1)] ^= UINT64CONST(1) << (hash & 63);
		}
	}
	chars_release(&buffer);
	return signatures;
}

/* The signatures are made only if they take less room than the texts. */
BigramFilter
bigram_filter_create(const PairSearch *search, int32 edits, bool swaps)
{
	BigramFilter filter = {0};
	int nwords;

	if (edits < LEAST_EDITS || edits > MOST_EDITS)
		return filter;
	filter.most_bits = edits * (swaps ? 6 : 4);
	nwords = (int) pg_nextpower2_32(filter.most_bits * WIDTH_PER_BIT / 64 + 1);
	if (Min(mean_size(search, LEFT), mean_size(search, RIGHT)) < (double) nwords * sizeof(uint64))
		return filter;
	filter.nwords = nwords;
	filter.signatures[LEFT] = signatures_of(search, LEFT, nwords);
	filter.signatures[RIGHT] =
		search->symmetric ? filter.signatures[LEFT] : signatures_of(search, RIGHT, nwords);
	return filter;
}
