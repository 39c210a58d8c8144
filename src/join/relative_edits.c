/*
 * relative_edits.c
 *	  Candidates for an edit distance whose limit grows with the length of the longer text.
 *
 * Texts are put in bands by the edits that their length allows.  Each band is searched with that
 * fixed limit, against itself and against the shorter texts within reach.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "join/chars.h"
#include "join/subsearch.h"

/* One side's items, the shortest text first. */
typedef struct ByLength
{
	Side side;
	uint32 count;
	uint32 *items;
	uint64 *keys; /* the length, and below it the item */
} ByLength;

#define ST_SORT sort_keys
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* In characters. */
static int32
length_of(Datum value)
{
	const uint8 *bytes = (const uint8 *) VARDATA_ANY(DatumGetPointer(value));
	int32 size = text_size(value);
	uint8 bits = 0;

	for (int32 i = 0; i < size; i++)
		bits |= bytes[i];
	return IS_HIGHBIT_SET(bits) ? pg_mbstrlen_with_len((const char *) bytes, size) : size;
}

/* The fixed limit for pairs whose longer text has this length. */
static Threshold
threshold_at(Threshold threshold, int32 length)
{
	return (Threshold){.limit = threshold_max_edits(
						   (Threshold){.limit = threshold.limit + threshold.growth * length})};
}

/* Whether the texts are within the edits that the longer allows. */
static bool
edits_hold(const MeasureKernel *kernel, Datum a, Datum b, Threshold threshold)
{
	int32 lengths[] = {length_of(a), length_of(b)};

	return kernel->holds(a, b, threshold_at(threshold, Max(lengths[0], lengths[1])));
}

/* Sorts the items of one side. */
static ByLength
by_length(const PairSearch *search, Side side)
{
	ByLength texts = {.side = side,
	                  .count = search->count[side],
	                  .items = new_array(uint32, search->count[side]),
	                  .keys = new_array(uint64, search->count[side])};

	for (uint32 i = 0; i < texts.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		texts.keys[i] = (uint64) length_of(text_in_turn(search, side, i)) << 32 | i;
	}
	sort_keys(texts.keys, texts.count);
	for (uint32 i = 0; i < texts.count; i++)
		texts.items[i] = (uint32) texts.keys[i];
	return texts;
}

/* How many of the texts are shorter than this. */
static uint32
count_shorter(const ByLength *texts, int32 length)
{
	uint32 low = 0;
	uint32 high = texts->count;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if ((int32) (texts->keys[middle] >> 32) < length)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* The texts whose length is at least first and less than end. */
static ItemList
with_lengths(const ByLength *texts, int32 first, int32 end)
{
	uint32 start = count_shorter(texts, first);

	return (ItemList){texts->side, count_shorter(texts, end) - start, texts->items + start};
}

/* Runs the kernel's search on two lists, and frees what that takes. */
static void
search_lists(PairSearch *search, const MeasureKernel *kernel, Threshold threshold, ItemList left,
             ItemList right)
{
	MemoryContext caller = CurrentMemoryContext;
	PairSearch *part;

	if (left.count == 0 || right.count == 0)
		return;
	MemoryContextSwitchTo(new_context("mdclean band"));
	part = subsearch_create(search, left, right);
	part->threshold = threshold;
	kernel->search(part);
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

/* The length of the longest text. */
static int32
longest_of(const ByLength *texts)
{
	return texts->count > 0 ? (int32) (texts->keys[texts->count - 1] >> 32) : 0;
}

/* Searches each pair in the band of its longer text. */
static void
search_bands(PairSearch *search, const MeasureKernel *kernel)
{
	ByLength left = by_length(search, LEFT);
	ByLength right = search->symmetric ? left : by_length(search, RIGHT);
	int32 longest = Max(longest_of(&left), longest_of(&right));

	for (int32 first = 0, end = 0; first <= longest; first = end)
	{
		Threshold fixed = threshold_at(search->threshold, first);
		int32 nearest = first - (int32) fixed.limit;

		CHECK_FOR_INTERRUPTS();
		while (end <= longest && threshold_at(search->threshold, end).limit == fixed.limit)
			end++;
		if (fixed.limit < 0)
			continue;
		search_lists(search, kernel, fixed, with_lengths(&left, first, end),
		             with_lengths(&right, search->symmetric ? first : nearest, end));
		search_lists(search, kernel, fixed, with_lengths(&left, nearest, first),
		             with_lengths(&right, first, end));
	}
}

/* The two kernels differ only in the one with a fixed limit that they use. */
static bool
relative_levenshtein_holds(Datum a, Datum b, Threshold threshold)
{
	return edits_hold(&levenshtein_kernel, a, b, threshold);
}

static void
relative_levenshtein_search(PairSearch *search)
{
	search_bands(search, &levenshtein_kernel);
}

static bool
relative_damerau_holds(Datum a, Datum b, Threshold threshold)
{
	return edits_hold(&damerau_kernel, a, b, threshold);
}

static void
relative_damerau_search(PairSearch *search)
{
	search_bands(search, &damerau_kernel);
}

const MeasureKernel relative_levenshtein_kernel = {.holds = relative_levenshtein_holds,
                                                   .search = relative_levenshtein_search};
const MeasureKernel relative_damerau_kernel = {.holds = relative_damerau_holds,
                                               .search = relative_damerau_search};
