/*
 * damerau.c
 *	  Damerau-Levenshtein distance: edit distance in which swapping two neighbours is one edit.
 *
 * This is the unrestricted distance, a metric, in which swapped characters may be edited again.  It
 * follows Zhao and Sahni's linear-space form of the Lowrance-Wagner algorithm: a swap across other
 * characters pays only if they are all on one side.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/call.h"
#include "base/memory.h"
#include "join/chars.h"
#include "join/damerau.h"
#include "join/edit_search.h"
#include "join/levenshtein.h"
#include "join/search.h"

#define FAR (PG_INT32_MAX / 2)

/* Each array is indexed by the position in b, from -1. */
typedef struct Rows
{
	int32 *current; /* holds the row before the previous one until it is overwritten */
	int32 *previous;
	int32 *before_match; /* d[k - 1][j - 2], for the last row k whose character is b[j] */
	int32 *match_row;    /* that k */
} Rows;

/* Fills the cells of row i within the limit of the diagonal, and returns the least. */
static int32
fill_row(Rows *rows, Chars a, Chars b, int32 i, int32 limit)
{
	int32 first = Max(1, i - limit - 1);
	int32 last = Min(b.length, i + limit + 1);
	int32 two_up = rows->current[first - 1]; /* d[i - 2][j - 1] */
	int32 before_match = FAR;                /* d[i - 2][l - 1], for the last l with b[l] = a[i] */
	int32 match_column = 0;
	int32 least = rows->current[first - 1] = i;

	for (int32 j = first; j <= last; j++)
	{
		bool same = a.at[i - 1] == b.at[j - 1];
		int32 best =
			Min(rows->previous[j - 1] + !same, Min(rows->previous[j], rows->current[j - 1]) + 1);

		if (same)
		{
			match_column = j;
			before_match = two_up;
			rows->match_row[j] = i;
			rows->before_match[j] = rows->previous[j - 2];
		}
		else if (match_column == j - 1 && match_column > 0)
			best = Min(best, rows->before_match[j] + (i - rows->match_row[j]));
		else if (rows->match_row[j] == i - 1)
			best = Min(best, before_match + (j - match_column));
		two_up = rows->current[j];
		rows->current[j] = best;
		least = Min(least, best);
	}
	return least;
}

/* A Distance.  It stops as soon as a whole row is above the limit. */
static int32
banded_distance(Chars a, Chars b, int32 limit)
{
	Size width = (Size) b.length + 2;
	int32 *cells = new_array(int32, 4 * width);
	Rows rows = {.current = cells + 1,
	             .previous = cells + width + 1,
	             .before_match = cells + 2 * width + 1,
	             .match_row = cells + 3 * width + 1};
	int32 least = 0;

	for (int32 j = -1; j <= b.length; j++)
	{
		rows.current[j] = rows.before_match[j] = FAR;
		rows.previous[j] = j < 0 ? FAR : j;
		rows.match_row[j] = -1;
	}
	for (int32 i = 1; i <= a.length && least <= limit; i++)
	{
		int32 *filled = rows.current;

		CHECK_FOR_INTERRUPTS();
		least = fill_row(&rows, a, b, i, limit);
		rows.current = rows.previous;
		rows.previous = filled;
	}
	if (least <= limit)
		least = rows.previous[b.length];
	pfree(cells);
	return least;
}

/* A swap is two plain edits, so the bit-parallel distance settles most pairs. */
int32
damerau_within(Chars a, Chars b, int32 limit)
{
	int32 plain = chars_distance(a, b, 2 * limit, levenshtein_within);

	return plain <= 1 || plain > 2 * limit ? plain : chars_distance(a, b, limit, banded_distance);
}

/* Likewise, and it need not know by how much a pair meets the threshold. */
static bool
damerau_holds(Datum a, Datum b, Threshold threshold)
{
	int32 limit = Min(threshold_max_edits(threshold), FAR / 2);
	int32 plain = bounded_distance(a, b, 2 * limit, levenshtein_within);

	return plain <= limit ||
	       (plain <= 2 * limit && bounded_distance(a, b, limit, banded_distance) <= limit);
}

static void
damerau_search(PairSearch *search)
{
	edit_search(search, true);
}

const MeasureKernel damerau_kernel = {damerau_holds, damerau_search};

SQL_FUNCTION(mdclean_damerau_levenshtein)
{
	PG_RETURN_INT32(bounded_distance(PointerGetDatum(PG_GETARG_TEXT_PP(0)),
	                                 PointerGetDatum(PG_GETARG_TEXT_PP(1)), FAR / 2,
	                                 banded_distance));
}
