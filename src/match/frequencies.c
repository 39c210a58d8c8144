/*
 * frequencies.c
 *	  How common values, words and trigrams are, in a table of bounded size.
 */
#include "postgres.h"

#include <math.h>

#include "base/radix.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/memory.h"
#include "match/frequencies.h"

#define MAX_ITEMS ((uint64) 1 << 18)
#define COMMONNESSES (PG_UINT8_MAX + 1)

Commonness
commonness_of_count(double count)
{
	return (Commonness) Min(log(Max(count, 1)) * COMMONNESS_PER_NAT + 0.5, PG_UINT8_MAX);
}

double
count_of_commonness(Commonness commonness)
{
	return exp((double) commonness / COMMONNESS_PER_NAT);
}

/* Replaces each run of one hash by the hash and its commonness, and returns their number. */
static Size
sum_runs(uint64 *items, Size nitems)
{
	Size nruns = 0;

	for (Size i = 0; i < nitems;)
	{
		uint64 hash = items[i] >> 32;
		uint64 count = 0;

		CHECK_FOR_INTERRUPTS();
		for (; i < nitems && items[i] >> 32 == hash; i++)
			count += (uint32) items[i];
		items[nruns++] = hash << 32 | (count > 1 ? commonness_of_count((double) count) : 0);
	}
	return nruns;
}

static void
insert(Frequencies *frequencies, uint32 hash, Commonness commonness)
{
	uint32 at = hash & (frequencies->nslots - 1);

	while (frequencies->slots[at] != 0)
		at = (at + 1) & (frequencies->nslots - 1);
	frequencies->slots[at] = (hash & ~(uint32) PG_UINT8_MAX) | commonness;
}

Frequencies
count_frequencies(uint64 *items, Size nitems)
{
	uint64 histogram[COMMONNESSES] = {0};
	int least = COMMONNESSES;
	uint64 kept = 0;
	double others = 0;
	Frequencies frequencies;

	sort_by_high_half(items, nitems);
	nitems = sum_runs(items, nitems);
	for (Size i = 0; i < nitems; i++)
		histogram[(Commonness) items[i]]++;
	while (least > 1 && kept + histogram[least - 1] <= MAX_ITEMS)
		kept += histogram[--least];
	for (int commonness = 0; commonness < least; commonness++)
		others += (double) histogram[commonness] * count_of_commonness(commonness);

	frequencies.nslots = pg_nextpower2_32(2 * (uint32) kept + 1);
	frequencies.of_others = commonness_of_count(others / (double) Max(nitems - kept, 1));
	frequencies.slots = new_zeroed_array(uint32, frequencies.nslots);
	for (Size i = 0; i < nitems; i++)
		if ((Commonness) items[i] >= least)
			insert(&frequencies, items[i] >> 32, (Commonness) items[i]);
	return frequencies;
}
