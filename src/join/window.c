/*
 * window.c
 *	  Candidates among numbers or times that lie close together.
 *
 * Both sides are sorted, and each left value meets the right values in its window.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "join/all_pairs.h"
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

/*
 * How far a partner can be, widened by what rounding may have done to the positions and to the
 * comparison.  The partner's size is at most this one's plus that distance.
 */
static inline double
reach(double position, Threshold threshold)
{
	double limit = (threshold.limit + threshold.growth * fabs(position)) / (1 - threshold.growth);

	return limit * (1 + 4 * FLT_EPSILON) + fabs(position) * 8 * DBL_EPSILON + FLT_MIN;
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

static void
window_search(PairSearch *search)
{
	Entry *left = entries_by_position(search, LEFT);
	Entry *right = search->symmetric ? left : entries_by_position(search, RIGHT);
	uint32 *items = new_array(uint32, search->count[RIGHT]);
	UnionFind runs = union_find_create(search->count[RIGHT]);
	uint32 first = 0;
	uint32 end = 0;

	for (uint32 j = 0; j < search->count[RIGHT]; j++)
		items[j] = right[j].item;
	for (uint32 i = 0; i < search->count[LEFT]; i++)
	{
		double distance = reach(left[i].position, search->threshold);

		CHECK_FOR_INTERRUPTS();

		/* A window that grows fast enough can reach back further than the one before. */
		while (first > 0 && right[first - 1].position >= left[i].position - distance)
			first--;
		while (first < search->count[RIGHT] && right[first].position < left[i].position - distance)
			first++;
		while (end < search->count[RIGHT] && right[end].position <= left[i].position + distance)
			end++;
		propose_range(search, left[i].item, items, first, search->symmetric ? i : end, &runs);
	}
}

static const MeasureKernel window_kernel = {window_holds, window_search};

const Measure window_measure = {.name = "window",
                                .library = NULL,
                                .symbol = NULL,
                                .is_distance = true,
                                .is_reflexive = false,
                                .kernel = &window_kernel,
                                .relative = &window_measure};
