/*
 * competition.c
 *	  Lowers the odds of pairs that compete for one row.
 *
 * A row has one place for each other source, and the pairs that would fill it are rivals.  A pair
 * makes a claim on each of its two places: its own odds, divided by one plus the rivals' claims on
 * its other place.  A rival that has a better partner elsewhere so claims little.  This is belief
 * propagation on a matching.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "base/radix.h"
#include "match/competition.h"

#define ROUNDS 12

/* Lower scores are nobody's rival.  Higher ones would leave no precision in a sum. */
#define LEAST_SCORE (-8)
#define GREATEST_SCORE 30

/* One end of a pair. */
typedef struct Claim
{
	uint32 pair;
	uint32 place;
	double odds;
	double strength;
	double next; /* its strength by this round alone */
} Claim;

/* Two for each pair, side by side. */
static Claim *
list_claims(const Records *records, const Pairs *pairs, uint32 *count)
{
	Claim *claims;

	*count = 0;
	for (uint32 i = 0; i < pairs->count; i++)
		*count += pairs->scores[i] >= LEAST_SCORE ? 2 : 0;
	claims = new_array(Claim, *count);
	*count = 0;
	for (uint32 i = 0; i < pairs->count; i++)
		for (int end = 0; end < 2 && pairs->scores[i] >= LEAST_SCORE; end++)
			claims[(*count)++] = (Claim){
				.pair = i,
				.odds = exp(GREATEST_SCORE * tanh((double) pairs->scores[i] / GREATEST_SCORE))};
	return claims;
}

/* The row whose place a claim is on, and the row that would fill it. */
static Ends
claim_ends(const Pairs *pairs, const Claim *claims, uint32 claim)
{
	Ends ends = pairs->ends[claims[claim].pair];

	return claim % 2 == 0 ? ends : (Ends){ends.b, ends.a};
}

/* A row with no source fills no place, so a claim for it has one of its own. */
static void
number_places(const Records *records, const Pairs *pairs, Claim *claims, uint32 count)
{
	uint64 *sorted = new_array(uint64, count);
	Ends previous = {0};
	uint32 place = 0;

	for (uint32 i = 0; i < count; i++)
		sorted[i] = (uint64) records->sources[claim_ends(pairs, claims, i).b] << 32 | i;
	sort_by_high_half(sorted, count);
	for (uint32 i = 0; i < count; i++)
		sorted[i] =
			(uint64) claim_ends(pairs, claims, (uint32) sorted[i]).a << 32 | (uint32) sorted[i];
	sort_by_high_half(sorted, count);
	for (uint32 i = 0; i < count; i++)
	{
		Ends ends = claim_ends(pairs, claims, (uint32) sorted[i]);

		place += i > 0 && (ends.a != previous.a ||
		                   records->sources[ends.b] != records->sources[previous.b] ||
		                   records->sources[ends.b] == NULL_CODE);
		claims[(uint32) sorted[i]].place = place;
		previous = ends;
	}
	pfree(sorted);
}

static double
rivals_of(const Claim *claim, const double *totals)
{
	return 1 + Max(totals[claim->place] - claim->strength, 0);
}

void
discount_rivals(const Records *records, Pairs *pairs)
{
	uint32 count;
	Claim *claims = list_claims(records, pairs, &count);
	double *totals = new_zeroed_array(double, count);

	number_places(records, pairs, claims, count);
	for (uint32 i = 0; i < count; i++)
		totals[claims[i].place] += claims[i].strength = claims[i].odds;
	for (int round = 0; round < ROUNDS; round++)
	{
		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < count; i++)
			claims[i].next = claims[i].odds / rivals_of(&claims[i ^ 1], totals);
		memset(totals, 0, count * sizeof(double));
		for (uint32 i = 0; i < count; i++)
			totals[claims[i].place] += claims[i].strength =
				sqrt(claims[i].strength * claims[i].next);
	}
	for (uint32 i = 0; i < count; i += 2)
		pairs->scores[claims[i].pair] = (float) log(claims[i].odds / rivals_of(&claims[i], totals) /
		                                            rivals_of(&claims[i + 1], totals));
	pfree(totals);
	pfree(claims);
}
