/*
 * doubts.c
 *	  The stored pairs that a person should look at.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "entity/doubts.h"

enum
{
	DOUBT_KEY_A,
	DOUBT_KEY_B,
	DOUBT_PROBABILITY,
	DOUBT_RISK
};

typedef struct Dropping
{
	const EntityTable *table;
	const EntityRegion *region;
} Dropping;

void
store_doubts(const EntityTable *table, const EntityRows *rows, Doubts doubts)
{
	for (const Link *link = doubts.at; link < doubts.at + doubts.count; link++)
	{
		Row row = {0};

		CHECK_FOR_INTERRUPTS();
		put_int8(&row, (int64) rows->keys[link->a]);
		put_int8(&row, (int64) rows->keys[link->b]);
		put_datum(&row, Float4GetDatum(link->probability));
		put_datum(&row, Float4GetDatum(link->risk));
		entity_table_insert(table, &row);
	}
}

static bool
drop_if_unsettled(void *state, const Row *row, ItemPointerData place)
{
	const Dropping *dropping = state;

	if (is_unsettled(dropping->region, DatumGetInt64(row->values[DOUBT_KEY_A])) ||
	    is_unsettled(dropping->region, DatumGetInt64(row->values[DOUBT_KEY_B])))
		entity_table_delete(dropping->table, place);
	return true;
}

void
drop_unsettled_doubts(const EntityTable *table, const EntityRegion *region)
{
	entity_table_scan(table, drop_if_unsettled, &(Dropping){table, region});
}

static bool
count_doubt(void *count, const Row *row, ItemPointerData place)
{
	++*(int64 *) count;
	return true;
}

int64
count_doubts(const EntityTable *table)
{
	int64 count = 0;

	entity_table_scan(table, count_doubt, &count);
	return count;
}

static bool
read_doubt(void *state, const Row *row, ItemPointerData place)
{
	List **doubts = state;
	StoredDoubt *doubt = new_object(StoredDoubt);

	*doubt = (StoredDoubt){
		.keys = {DatumGetInt64(row->values[DOUBT_KEY_A]), DatumGetInt64(row->values[DOUBT_KEY_B])},
		.probability = DatumGetFloat4(row->values[DOUBT_PROBABILITY]),
		.risk = DatumGetFloat4(row->values[DOUBT_RISK])};
	*doubts = lappend(*doubts, doubt);
	return true;
}

static int
riskiest_first(const ListCell *a, const ListCell *b)
{
	const StoredDoubt *x = lfirst(a);
	const StoredDoubt *y = lfirst(b);

	return x->risk != y->risk ? (x->risk < y->risk) - (x->risk > y->risk)
	                          : memcmp(x->keys, y->keys, sizeof(x->keys));
}

List *
read_doubts(const EntityTable *table)
{
	List *doubts = NIL;

	entity_table_scan(table, read_doubt, (void *) &doubts);
	list_sort(doubts, riskiest_first);
	return doubts;
}
