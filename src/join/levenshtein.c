/*
 * levenshtein.c
 *	  Edit distance: insertions, deletions and substitutions of characters.
 *
 * When the shorter text fits a machine word, Myers's bit-parallel algorithm advances a whole
 * column of the table at a time.  Otherwise Ukkonen's follows each diagonal as far as it gets with
 * one more edit, which for long texts is about one pass over them, whatever the limit.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "join/chars.h"
#include "join/edit_search.h"
#include "join/levenshtein.h"
#include "join/search.h"

/* Bit i of rises or falls says that the table's column goes up or down by one at row i. */
static int32
bit_parallel_distance(Chars shorter, Chars longer)
{
	const Positions *positions = positions_in(shorter);
	uint64 last = UINT64CONST(1) << (shorter.length - 1);
	uint64 rises = ~UINT64CONST(0);
	uint64 falls = 0;
	int32 distance = shorter.length;

	Assert(shorter.length >= 1 && shorter.length <= 64);
	for (int32 i = 0; i < longer.length; i++)
	{
		uint64 equal = positions_of(positions, longer.at[i]);
		uint64 level = (((equal & rises) + rises) ^ rises) | equal | falls;
		uint64 row_rises = falls | ~(level | rises);
		uint64 row_falls = level & rises;

		distance += ((row_rises & last) != 0) - ((row_falls & last) != 0);
		row_rises = (row_rises << 1) | 1;
		rises = (row_falls << 1) | ~(level | row_rises);
		falls = level & row_rises;
	}
	return distance;
}

/* The first position of a, from i on, that differs from the one shift further on in b. */
static inline int32
slide(Chars a, Chars b, int32 i, int32 shift)
{
	int32 end = Min(a.length, b.length - shift);

	while (i + 4 <= end && memcmp(&a.at[i], &b.at[i + shift], 4 * sizeof(pg_wchar)) == 0)
		i += 4;
	while (i < end && a.at[i] == b.at[i + shift])
		i++;
	return Min(i, end);
}

/*
 * A Distance.  reached[shift] is how much of shorter the edits so far can turn into a start of
 * longer that has shift more characters.  A shift from which the end is out of reach is not
 * followed.
 */
static int32
diagonal_distance(Chars shorter, Chars longer, int32 limit)
{
	int32 most = Min(limit, longer.length);
	int32 growth = longer.length - shorter.length;
	int32 *room = new_array(int32, 2 * (Size) most + 3);
	int32 *reached = room + most + 1;
	int32 edits;

	for (int32 shift = -most - 1; shift <= most + 1; shift++)
		reached[shift] = shift == 0 ? -1 : -MAX_TEXT_LENGTH - 2;
	for (edits = 0; edits <= most; edits++)
	{
		int32 first = Max(-Min(edits, shorter.length), growth - (most - edits));
		int32 before = reached[first - 1];

		CHECK_FOR_INTERRUPTS();
		for (int32 shift = first; shift <= Min(edits, growth + (most - edits)); shift++)
		{
			int32 from = Max(before, Max(reached[shift], reached[shift + 1]) + 1);

			before = reached[shift];
			reached[shift] = slide(shorter, longer, from, shift);
		}
		if (reached[growth] == shorter.length)
			break;
	}
	pfree(room);
	return edits;
}

int32
levenshtein_within(Chars shorter, Chars longer, int32 limit)
{
	return shorter.length <= 64 ? bit_parallel_distance(shorter, longer)
	                            : diagonal_distance(shorter, longer, limit);
}

static bool
levenshtein_holds(Datum a, Datum b, Threshold threshold)
{
	int32 limit = threshold_max_edits(threshold);

	return bounded_distance(a, b, limit, levenshtein_within) <= limit;
}

static void
levenshtein_search(PairSearch *search)
{
	edit_search(search, false);
}

const MeasureKernel levenshtein_kernel = {levenshtein_holds, levenshtein_search};

int32
weighted_edit_distance(Datum a, Datum b, EditCosts costs)
{
	CharBuffer buffers[2] = {0};
	Chars from = chars_decode(a, &buffers[0]);
	Chars to = chars_decode(b, &buffers[1]);
	int64 *row = new_array(int64, to.length + 1);

	for (int32 j = 0; j <= to.length; j++)
		row[j] = (int64) j * costs.insertion;
	for (int32 i = 0; i < from.length; i++)
	{
		int64 diagonal = row[0];

		CHECK_FOR_INTERRUPTS();
		row[0] += costs.deletion;
		for (int32 j = 1; j <= to.length; j++)
		{
			int64 substituted = diagonal + (from.at[i] != to.at[j - 1] ? costs.substitution : 0);

			diagonal = row[j];
			row[j] = Min(substituted, Min(row[j] + costs.deletion, row[j - 1] + costs.insertion));
		}
	}
	return (int32) Min(row[to.length], PG_INT32_MAX);
}
