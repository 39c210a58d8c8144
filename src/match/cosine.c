/*
 * cosine.c
 *	  The likeness of two texts by the trigrams or words that they share, the rare ones counting
 *	  most.
 */
#include "postgres.h"

#include <math.h>

#include "port/pg_bitutils.h"

#include "match/cosine.h"
#include "match/model.h"
#include "match/normalize.h"

#define SLOTS 8192

StaticAssertDecl(SLOTS >= 4 * MAX_LETTERS, "a set must stay sparse");

/*
 * A set of hashes that is emptied by raising its stamp, since clearing would cost more than using
 * it.
 */
static struct
{
	uint32 stamp;
	uint32 mask;
	struct
	{
		uint32 hash;
		uint32 stamp;
	} slots[SLOTS];
} seen;

static void
start_set(int32 most)
{
	seen.mask = pg_nextpower2_32(4 * Max(most, 1)) - 1;
	if (++seen.stamp == 0)
	{
		memset(seen.slots, 0, sizeof(seen.slots));
		seen.stamp = 1;
	}
}

/* The slot that has the hash, or the free one that would. */
static inline uint32
slot_of(uint32 hash)
{
	uint32 at = hash & seen.mask;

	while (seen.slots[at].stamp == seen.stamp && seen.slots[at].hash != hash)
		at = (at + 1) & seen.mask;
	return at;
}

/* It also leaves them in the set. */
int
drop_repeats(uint32 *hashes, int count)
{
	int kept = 0;

	start_set(count);
	for (int i = 0; i < count; i++)
	{
		uint32 at = slot_of(hashes[i]);

		if (seen.slots[at].stamp == seen.stamp)
			continue;
		hashes[kept++] = seen.slots[at].hash = hashes[i];
		seen.slots[at].stamp = seen.stamp;
	}
	return kept;
}

int
distinct_words(Span text, uint32 *hashes)
{
	int count = 0;

	for (Span word; next_word(&text, &word);)
		hashes[count++] = span_hash(word);
	return drop_repeats(hashes, count);
}

/* The text has a space at each end, and none within, so that "dv 900" is like "dv900". */
int
distinct_trigrams(Span text, uint32 *hashes)
{
	uint64 window = ' ';
	int count = 0;

	for (int32 i = 0; i <= text.length; i++)
	{
		if (i < text.length && text.at[i] == ' ')
			continue;
		window =
			(window << 16 | (i < text.length ? text.at[i] : ' ')) & UINT64CONST(0xffffffffffff);
		if (i > 0)
			hashes[count++] = (uint32) ((window * UINT64CONST(0x9e3779b97f4a7c15) ^ window << 40) *
			                                UINT64CONST(0xbf58476d1ce4e5b9) >>
			                            32);
	}
	return drop_repeats(hashes, count);
}

static int
distinct_items(Span text, bool by_trigrams, uint32 *hashes)
{
	Assert(text.length <= MAX_LETTERS);
	return by_trigrams ? distinct_trigrams(text, hashes) : distinct_words(text, hashes);
}

static inline float
squared_weight(float log_records, Commonness commonness)
{
	return rarity(log_records, commonness) * rarity(log_records, commonness);
}

float
text_norm(const Frequencies *frequencies, float log_records, Span text, bool by_trigrams)
{
	uint32 hashes[MAX_LETTERS];
	int count = distinct_items(text, by_trigrams, hashes);
	float sum = 0;

	for (int i = 0; i < count; i++)
		sum += squared_weight(log_records, commonness_of(frequencies, hashes[i]));
	return sqrtf(sum);
}

float
text_product(const Frequencies *frequencies, float log_records, Span a, Span b, bool by_trigrams,
             Commonness *rarest)
{
	uint32 hashes[2][MAX_LETTERS];
	int count = distinct_items(a, by_trigrams, hashes[0]);
	float sum = 0;

	distinct_items(b, by_trigrams, hashes[1]);
	*rarest = PG_UINT8_MAX;
	for (int i = 0; i < count; i++)
		if (seen.slots[slot_of(hashes[0][i])].stamp == seen.stamp)
		{
			Commonness commonness = commonness_of(frequencies, hashes[0][i]);

			sum += squared_weight(log_records, commonness);
			*rarest = Min(*rarest, commonness);
		}
	return sum;
}
