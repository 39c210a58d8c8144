/*
 * elements.c
 *	  Candidates among arrays that have an element in common.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "join/keyed_items.h"

/* Whether the two sets share a hash. */
static bool
elements_hold(Datum a, Datum b, Threshold threshold)
{
	const HashSet *x = (const HashSet *) DatumGetPointer(a);
	const HashSet *y = (const HashSet *) DatumGetPointer(b);

	for (uint32 i = 0, j = 0; i < x->count && j < y->count;)
		if (x->hashes[i] == y->hashes[j])
			return true;
		else if (x->hashes[i] < y->hashes[j])
			i++;
		else
			j++;
	return false;
}

/* Files each item under each of its hashes. */
static KeyedItems
by_element(const PairSearch *search, Side side)
{
	KeyedItems filed = {0};

	for (uint32 item = 0; item < search->count[side]; item++)
	{
		const HashSet *set = (const HashSet *) DatumGetPointer(search->values[side][item]);

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < set->count; i++)
			file_item(&filed, set->hashes[i], item);
	}
	return filed;
}

/* Proposes the pairs that share a hash. */
static void
elements_search(PairSearch *search)
{
	KeyedItems left = by_element(search, LEFT);
	KeyedItems right = search->symmetric ? left : by_element(search, RIGHT);

	propose_by_key(search, &left, search->symmetric ? &left : &right);
}

static const MeasureKernel elements_kernel = {.holds = elements_hold, .search = elements_search};

const Measure element_measure = {
	.name = "element", .is_distance = true, .kernel = &elements_kernel};
