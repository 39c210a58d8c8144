/*
 * window.c
 *	  Candidates among numbers or times that lie close together.
 *
 * Both sides are sorted, and each left value meets the right values in its window.  Neighbours
 * found to be in one set form a run, which later values pass in one step; so a dense window costs
 * no more than a sparse one.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "join/search.h"

typedef struct Entry
{
	double position;
	uint32 item;
} Entry;

#define ST_SORT sort_by_position
#define ST_ELEMENT_TYPE Entry
#define ST_COMPARE(a, b) (((a)->position > (b)->position) - ((a)->position < (b)->position))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static inline double
reach(double position, Threshold threshold)
{
	return threshold.limit * (1 + 4 * FLT_EPSILON) + fabs(position) * 8 * DBL_EPSILON + FLT_MIN;
}

static bool
window_holds(Datum a, Datum b, Threshold threshold)
{
	return fabs(DatumGetFloat8(a) - DatumGetFloat8(b)) <= reach(DatumGetFloat8(a), threshold);
}

static Entry *
entries_by_position(const PairSearch *search, Side side)
{
	Entry *entries = new_array(Entry, search->count[side]);

	for (uint32 i = 0; i < search->count[side]; i++)
		entries[i] = (Entry){DatumGetFloat8(search->values[side][i]), i};
	sort_by_position(entries, search->count[side]);
	return entries;
}

/* Goes downwards from end, since the root of a run is its least member. */
static void
meet_window(PairSearch *search, Entry left, const Entry *right, uint32 end, UnionFind *runs)
{
	double lowest = left.position - reach(left.position, search->threshold);
	bool in_run = false;

	while (end > 0 && right[end - 1].position >= lowest)
	{
		bool follows_run = in_run;

		end--;
		search->propose(search, left.item, right[end].item);
		in_run = search->linked(search, left.item, right[end].item);
		if (in_run && follows_run)
			union_find_unite(runs, end, end + 1);
		if (in_run)
			end = union_find_root(runs, end);
	}
}

static void
window_search(PairSearch *search)
{
	Entry *left = entries_by_position(search, LEFT);
	Entry *right = search->symmetric ? left : entries_by_position(search, RIGHT);
	UnionFind runs = union_find_create(search->count[RIGHT]);
	uint32 end = 0;

	for (uint32 i = 0; i < search->count[LEFT]; i++)
	{
		double highest = left[i].position + reach(left[i].position, search->threshold);

		CHECK_FOR_INTERRUPTS();
		while (end < search->count[RIGHT] && right[end].position <= highest)
			end++;
		meet_window(search, left[i], right, search->symmetric ? i : end, &runs);
	}
}

static const MeasureKernel window_kernel = {window_holds, window_search};

const Measure window_measure = {"window", NULL, NULL, true, &window_kernel};
