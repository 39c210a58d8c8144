/*
 * prefix.c
 *	  Candidates among texts of which one starts with the other.
 *
 * In the order of their bytes, the texts that start with a given one lie side by side.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bswap.h"

#include "base/memory.h"
#include "join/all_pairs.h"
#include "join/subsearch.h"

typedef struct Entry
{
	uint64 head[2]; /* the first bytes, which decide most comparisons */
	const char *bytes;
	uint32 size;
	uint32 item;
} Entry;

/* By bytes, and a prefix first.  No text holds the zeros that fill a head. */
static inline int
compare_entries(const Entry *a, const Entry *b)
{
	int order = 0;

	for (size_t i = 0; i < lengthof(a->head); i++)
		if (a->head[i] != b->head[i])
			return a->head[i] < b->head[i] ? -1 : 1;
	if (Min(a->size, b->size) > sizeof(a->head))
		order = memcmp(a->bytes, b->bytes, Min(a->size, b->size));
	return order != 0 ? order : (a->size > b->size) - (a->size < b->size);
}

#define ST_SORT sort_by_bytes
#define ST_ELEMENT_TYPE Entry
#define ST_COMPARE(a, b) compare_entries(a, b)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* One side's texts in order. */
typedef struct Sorted
{
	Entry *entries;
	ItemList list;
} Sorted;

/* The entry points into the text. */
static Entry
entry_of(Datum value, uint32 item)
{
	Entry entry = {.bytes = VARDATA_ANY(DatumGetPointer(value)),
	               .size = VARSIZE_ANY_EXHDR(DatumGetPointer(value)),
	               .item = item};

	memcpy(entry.head, entry.bytes, Min(entry.size, sizeof(entry.head)));
	for (size_t i = 0; i < lengthof(entry.head); i++)
		entry.head[i] = pg_ntoh64(entry.head[i]);
	return entry;
}

/* The heads rule out most texts without a look at their bytes. */
static inline bool
starts_with(const Entry *whole, const Entry *prefix)
{
	return whole->size >= prefix->size &&
	       (prefix->size < sizeof(uint64) || whole->head[0] == prefix->head[0]) &&
	       memcmp(whole->bytes, prefix->bytes, prefix->size) == 0;
}

/* Whether either text starts with the other. */
static bool
prefix_holds(Datum a, Datum b, Threshold threshold)
{
	const char *x = DatumGetPointer(a);
	const char *y = DatumGetPointer(b);

	return memcmp(VARDATA_ANY(x), VARDATA_ANY(y),
	              Min(VARSIZE_ANY_EXHDR(x), VARSIZE_ANY_EXHDR(y))) == 0;
}

/* Sorts the texts of one side. */
static Sorted
sorted_side(const PairSearch *search, Side side)
{
	Entry *entries = new_array(Entry, search->count[side]);
	uint32 *items = new_array(uint32, search->count[side]);

	for (uint32 i = 0; i < search->count[side]; i++)
		entries[i] = entry_of(text_in_turn(search, side, i), i);
	sort_by_bytes(entries, search->count[side]);
	for (uint32 i = 0; i < search->count[side]; i++)
		items[i] = entries[i].item;
	return (Sorted){entries, {side, search->count[side], items}};
}

/* Where the texts from first on stop having the prefix.  The steps double, since few do. */
static uint32
end_of_range(const Sorted *texts, uint32 first, const Entry *prefix)
{
	uint64 end = first;

	for (uint64 step = 1; step > 0;)
		if (end + step <= texts->list.count && starts_with(&texts->entries[end + step - 1], prefix))
		{
			end += step;
			step *= 2;
		}
		else
			step /= 2;
	return (uint32) end;
}

/* Proposes each prefix with the texts that start with it; with equal ones only if asked to. */
static void
propose_extensions(PairSearch *search, const Sorted *prefixes, const Sorted *texts, bool with_equal)
{
	PairSearch *part = subsearch_create(search, prefixes->list, texts->list);
	const uint32 *places = new_sequence(texts->list.count);
	UnionFind runs = union_find_create(texts->list.count);
	uint32 first = 0;

	for (uint32 i = 0; i < prefixes->list.count; i++)
	{
		const Entry *prefix = &prefixes->entries[i];

		CHECK_FOR_INTERRUPTS();
		if (search->symmetric)
			first = i + 1;
		else
			while (first < texts->list.count &&
			       compare_entries(&texts->entries[first], prefix) < !with_equal)
				first++;
		propose_range(part, i, places, first, end_of_range(texts, first, prefix), &runs);
	}
}

/* Either side may hold the prefix. */
static void
prefix_search(PairSearch *search)
{
	Sorted left = sorted_side(search, LEFT);
	Sorted right = search->symmetric ? left : sorted_side(search, RIGHT);

	propose_extensions(search, &left, &right, true);
	if (!search->symmetric)
		propose_extensions(search, &right, &left, false);
}

static const MeasureKernel prefix_kernel = {.holds = prefix_holds, .search = prefix_search};

const Measure prefix_measure = {.name = "prefix", .is_distance = true, .kernel = &prefix_kernel};
