/*
 * keyed_items.c
 *	  Proposes the items that are filed under a common key.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "base/radix.h"
#include "join/all_pairs.h"
#include "join/keyed_items.h"

/* From this many entries, counting beats comparing. */
#define MANY_ENTRIES 512

#define ST_SORT sort_few
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
file_item(KeyedItems *filed, uint32 key, uint32 item)
{
	if (filed->count == PG_UINT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a join can index at most %u array elements or places", PG_UINT32_MAX),
		        errhint("Add an equality such as l.zip = r.zip to the condition."));
	if (filed->count == filed->capacity)
	{
		filed->capacity = (uint32) Min(2 * (uint64) filed->count + 16, PG_UINT32_MAX);
		filed->entries = filed->entries == NULL
		                     ? new_array(uint64, filed->capacity)
		                     : resize_array(filed->entries, uint64, filed->capacity);
	}
	filed->entries[filed->count++] = (uint64) key << 32 | item;
}

/* Brings equal keys together, in ascending order. */
static void
sort_by_key(KeyedItems *filed)
{
	if (filed->count < MANY_ENTRIES)
		sort_few(filed->entries, filed->count);
	else
		sort_by_high_half(filed->entries, filed->count);
}

void
propose_by_key(PairSearch *search, KeyedItems *left, KeyedItems *right)
{
	uint32 *items = new_array(uint32, right->count);
	UnionFind runs = union_find_create(right->count);
	uint32 first = 0;
	uint32 end = 0;

	sort_by_key(left);
	if (right != left)
		sort_by_key(right);
	for (uint32 j = 0; j < right->count; j++)
		items[j] = (uint32) right->entries[j];
	for (uint32 i = 0; i < left->count; i++)
	{
		uint64 key = left->entries[i] >> 32;

		CHECK_FOR_INTERRUPTS();
		while (first < right->count && right->entries[first] >> 32 < key)
			first++;
		while (end < right->count && right->entries[end] >> 32 <= key)
			end++;
		propose_range(search, (uint32) left->entries[i], items, first, right == left ? i : end,
		              &runs);
	}
}
