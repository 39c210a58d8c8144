/*
 * history.c
 *	  What became of each entity id, so that those who have kept one can follow it.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "utils/timestamp.h"

#include "base/memory.h"
#include "base/spi.h"
#include "entity/access.h"
#include "entity/history.h"
#include "entity/members.h"

enum
{
	MOVE_MASTER,
	MOVE_OLD_ID,
	MOVE_NEW_ID
};

typedef struct Listing
{
	const Deduplication *dedup;
	ResultSet result;
} Listing;

ResultSet
moves_create(void)
{
	return rows_create(list_make3_oid(INT8OID, TEXTOID, TEXTOID));
}

void
moves_add(const ResultSet *moves, uint64 old_master, const char *old_id, const char *new_id)
{
	Row row = {0};

	put_int8(&row, (int64) old_master);
	put_text(&row, old_id);
	put_text(&row, new_id);
	result_add(moves, &row);
}

/* It follows from where the old master is now. */
static const char *
event_of(const EntityTable *members, const TupleTableSlot *move)
{
	const char *now = member_entity_id(members, DatumGetInt64(move->tts_values[MOVE_MASTER]));

	if (now == NULL)
		return "replaced";
	return strcmp(now, slot_text(move, MOVE_NEW_ID)) == 0 ? "joined" : "split";
}

static void
record_move(const EntityTable *members, const EntityTable *history, const TupleTableSlot *move)
{
	MemoryContext memory = new_context("mdclean event");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Row row = {0};

	put_datum(&row, TimestampTzGetDatum(GetCurrentStatementStartTimestamp()));
	put_text(&row, event_of(members, move));
	put_datum(&row, move->tts_values[MOVE_OLD_ID]);
	put_datum(&row, move->tts_values[MOVE_NEW_ID]);
	entity_table_insert(history, &row);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

void
record_history(const EntityTable *members, const ResultSet *moves)
{
	const EntityTable *history = entity_table_open(members->dedup, TABLE_HISTORY, true);
	ResultSet distinct = moves_create();

	if (tuplestore_tuple_count(moves->tuples) > 0)
		select_into(&(Select){.sql = "SELECT DISTINCT * FROM input ORDER BY 2, 3",
		                      .inputs = list_make1(unconstify(ResultSet *, moves))},
		            &distinct);
	for (TupleTableSlot *move = rows_rewind(&distinct); rows_next(&distinct, move);)
		record_move(members, history, move);
	tuplestore_end(distinct.tuples);
	tuplestore_end(moves->tuples);
}

static bool
list_event(void *state, const Row *event, ItemPointerData place)
{
	const Listing *listing = state;
	Row row = {0};

	put_text(&row, listing->dedup->ruleset->name);
	put_oid(&row, listing->dedup->relid);
	for (int i = 0; i < event->count; i++)
		put_datum(&row, event->values[i]);
	result_add(&listing->result, &row);
	pfree(DatumGetPointer(row.values[0]));
	return true;
}

SQL_FUNCTION(mdclean_list_entity_history)
{
	Listing listing = {.result = result_begin(fcinfo)};

	foreach_ptr(Deduplication, dedup, readable_deduplications())
	{
		const EntityTable *history = entity_table_find(dedup, TABLE_HISTORY, false);

		listing.dedup = dedup;
		if (history != NULL)
			entity_table_scan(history, list_event, &listing);
	}
	return (Datum) 0;
}
