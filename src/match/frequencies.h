/*
 * frequencies.h
 *	  How common values, words and trigrams are, in a table of bounded size.
 */
#ifndef MDCLEAN_FREQUENCIES_H
#define MDCLEAN_FREQUENCIES_H

/* A count of records on a logarithmic scale.  0 is a count of one. */
typedef uint8 Commonness;

#define COMMONNESS_PER_NAT 8

/*
 * The model keeps it, so that a pair gets one score in a whole run, in link() and in lookup().
 * It has room for the commonest items.  All others count as the average of them.
 */
typedef struct Frequencies
{
	uint32 nslots; /* a power of two */
	Commonness of_others;
	uint32 *slots; /* an item's hash, with its commonness in the low byte; 0 if free */
} Frequencies;

static inline Commonness
commonness_of(const Frequencies *frequencies, uint32 hash)
{
	uint32 mask = frequencies->nslots - 1;

	for (uint32 at = hash & mask; frequencies->slots[at] != 0; at = (at + 1) & mask)
		if ((frequencies->slots[at] ^ hash) >> 8 == 0)
			return (Commonness) frequencies->slots[at];
	return frequencies->of_others;
}

extern Commonness commonness_of_count(double count);
extern double count_of_commonness(Commonness commonness);

/* Each item is a hash in its high half, and how often to count it in its low.  Sorts them. */
extern Frequencies count_frequencies(uint64 *items, Size nitems);

#endif
