/*
 * subsearch.c
 *	  A search among some of the items of another, to which it hands its pairs.
 */
#include "postgres.h"

#include "base/memory.h"
#include "join/subsearch.h"

typedef struct Subsearch
{
	PairSearch search; /* first */
	PairSearch *whole;
	ItemList lists[2];
} Subsearch;

/* Proposes the pair to the whole search, by the numbers and in the order that it has there. */
static void
propose_to_whole(PairSearch *search, uint32 left, uint32 right)
{
	Subsearch *part = (Subsearch *) search;
	uint32 items[] = {part->lists[LEFT].items[left], part->lists[RIGHT].items[right]};
	Side first = part->lists[LEFT].side;

	part->whole->propose(part->whole, items[first], items[!first]);
}

/* Whether the whole search has linked the pair. */
static bool
linked_in_whole(PairSearch *search, uint32 left, uint32 right)
{
	Subsearch *part = (Subsearch *) search;
	uint32 items[] = {part->lists[LEFT].items[left], part->lists[RIGHT].items[right]};
	Side first = part->lists[LEFT].side;

	return part->whole->linked(part->whole, items[first], items[!first]);
}

/* Claims a task of the whole search, in which it is a smaller share. */
static bool
claim_in_whole(PairSearch *search, double share)
{
	Subsearch *part = (Subsearch *) search;

	return part->whole->claim(part->whole, share * Min(search->count[LEFT], search->count[RIGHT]) /
	                                           part->whole->count[LEFT]);
}

/* The values of the items, in the list's order. */
static const Datum *
values_of(const PairSearch *whole, ItemList list)
{
	Datum *values = new_array(Datum, list.count);

	for (uint32 i = 0; i < list.count; i++)
		values[i] = whole->values[list.side][list.items[i]];
	return values;
}

PairSearch *
subsearch_create(PairSearch *whole, ItemList left, ItemList right)
{
	Subsearch *part = new_object(Subsearch);
	PairSearch *search = &part->search;

	*part = (Subsearch){.search = *whole, .whole = whole, .lists = {left, right}};
	search->symmetric = whole->symmetric && left.items == right.items && left.count == right.count;
	search->count[LEFT] = left.count;
	search->count[RIGHT] = right.count;
	search->values[LEFT] = values_of(whole, left);
	search->values[RIGHT] = search->symmetric ? search->values[LEFT] : values_of(whole, right);
	search->propose = propose_to_whole;
	search->linked = linked_in_whole;
	search->claim = claim_in_whole;
	return search;
}
