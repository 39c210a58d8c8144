/*
 * grid.c
 *	  Candidates among places that lie close together.
 *
 * Space is cut into cubic cells, a few times as wide as the limit.  A right place is filed under
 * its own cell, and a left place under each cell within its reach, which is seldom more than two
 * or three.  Places on a globe have three coordinates, so poles and the date line are not special.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "common/hashfn.h"
#include "miscadmin.h"

#include "base/memory.h"
#include "join/all_pairs.h"
#include "join/keyed_items.h"
#include "join/subsearch.h"

/* The width of a cell, in limits. */
#define CELL_WIDTH 5

/* Cells further out are one with the last, so that a double holds their numbers exactly. */
#define LAST_CELL 1e15

/* The limit, widened for rounding. */
static inline double
reach(Threshold threshold)
{
	return Max(threshold.limit, 0) * (1 + FLT_EPSILON) + FLT_MIN;
}

/* The value of an item. */
static inline const Place *
place_of(const PairSearch *search, Side side, uint32 item)
{
	return (const Place *) DatumGetPointer(search->values[side][item]);
}

/* Whether the straight line between the places is within the limit. */
static bool
places_hold(Datum a, Datum b, Threshold threshold)
{
	const Place *x = (const Place *) DatumGetPointer(a);
	const Place *y = (const Place *) DatumGetPointer(b);
	double squares = 0;

	if (x->is_anywhere || y->is_anywhere)
		return true;
	for (int axis = 0; axis < PLACE_AXES; axis++)
		squares += (x->at[axis] - y->at[axis]) * (x->at[axis] - y->at[axis]);
	return squares <= reach(threshold) * reach(threshold);
}

/* It never falls as the coordinate grows.  Zero, which a plane has on one axis, is mid-cell. */
static inline int64
cell_of(double coordinate, double width)
{
	double cell = floor(coordinate / width + 0.5);

	return (int64) Max(-LAST_CELL, Min(cell, LAST_CELL));
}

/* Files the item under each cell that comes within this distance of its place. */
static void
file_place(KeyedItems *filed, uint32 item, const Place *place, double distance, double width)
{
	int64 first[PLACE_AXES];
	int64 last[PLACE_AXES];
	int64 cell[PLACE_AXES];

	for (int axis = 0; axis < PLACE_AXES; axis++)
	{
		first[axis] = cell_of(place->at[axis] - distance, width);
		last[axis] = cell_of(place->at[axis] + distance, width);
	}
	for (cell[0] = first[0]; cell[0] <= last[0]; cell[0]++)
		for (cell[1] = first[1]; cell[1] <= last[1]; cell[1]++)
			for (cell[2] = first[2]; cell[2] <= last[2]; cell[2]++)
				file_item(filed, hash_bytes((const unsigned char *) cell, sizeof(cell)), item);
}

/* Files the places of one side that are somewhere. */
static KeyedItems
by_cell(const PairSearch *search, Side side)
{
	double distance = reach(search->threshold);
	KeyedItems filed = {0};

	for (uint32 item = 0; item < search->count[side]; item++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!place_of(search, side, item)->is_anywhere)
			file_place(&filed, item, place_of(search, side, item), side == LEFT ? distance : 0,
			           CELL_WIDTH * distance);
	}
	return filed;
}

/* Proposes the places of one side that may be anywhere with all of the other side. */
static void
propose_anywhere(PairSearch *search, Side side)
{
	uint32 *items = new_array(uint32, search->count[side]);
	ItemList anywhere = {side, 0, items};

	for (uint32 item = 0; item < search->count[side]; item++)
		if (place_of(search, side, item)->is_anywhere)
			items[anywhere.count++] = item;
	if (anywhere.count > 0)
		propose_all_pairs(subsearch_create(
			search, anywhere,
			(ItemList){!side, search->count[!side], new_sequence(search->count[!side])}));
}

/* A search that passes on only the pairs that are close, and in a symmetric one each once. */
typedef struct Sieve
{
	PairSearch search; /* first */
	PairSearch *whole;
} Sieve;

/* A cell holds many places that are too far. */
static void
propose_if_close(PairSearch *search, uint32 left, uint32 right)
{
	CHECK_FOR_INTERRUPTS();
	if ((!search->symmetric || left > right) &&
	    places_hold(search->values[LEFT][left], search->values[RIGHT][right], search->threshold))
		((Sieve *) search)->whole->propose(((Sieve *) search)->whole, left, right);
}

/* Each place meets itself in its own cell, and asking about that would be a cache miss. */
static bool
linked_in_whole(PairSearch *search, uint32 left, uint32 right)
{
	return (!search->symmetric || left != right) &&
	       ((Sieve *) search)->whole->linked(((Sieve *) search)->whole, left, right);
}

/* Proposes the pairs within the limit. */
static void
grid_search(PairSearch *search)
{
	KeyedItems left = by_cell(search, LEFT);
	KeyedItems right = by_cell(search, RIGHT);
	Sieve sieve = {.search = *search, .whole = search};

	sieve.search.propose = propose_if_close;
	sieve.search.linked = linked_in_whole;
	propose_by_key(&sieve.search, &left, &right);
	propose_anywhere(search, LEFT);
	if (!search->symmetric)
		propose_anywhere(search, RIGHT);
}

static const MeasureKernel grid_kernel = {.holds = places_hold, .search = grid_search};

const Measure place_measure = {.name = "grid", .is_distance = true, .kernel = &grid_kernel};
