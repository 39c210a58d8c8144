/*
 * entity_chain.c
 *	  explain_match() within a stored entity.
 *
 * The pairs that joined an entity are not stored, so the chain is found again: the likeliest one,
 * which is a shortest path where each step costs the logarithm of its probability, and a little
 * more.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "entity/evidence.h"
#include "entity/members.h"
#include "entity/state.h"
#include "report/entity_chain.h"

/* So that of chains which are nearly certain, the shortest wins. */
#define COST_OF_STEP 0.05

#define LEAST_PROBABILITY 1e-9

typedef struct Visit
{
	bool is_open; /* it is in the entity, and its cost is not final */
	double cost;
	uint32 next; /* on the way to where the search began */
} Visit;

/* NULL unless both ends are current members of one entity. */
static Visit *
open_entity(const EntityRows *rows, const uint32 ends[2])
{
	MemberReader *reader = member_reader_create(open_members(rows->dedup), true);
	const Member *member = find_current_member(reader, entity_row_digest(rows, ends[0]));
	uint64 master = member != NULL ? member->master : 0;
	Visit *visits = new_array(Visit, rows->table->nrows);

	for (uint32 row = 0; row < rows->table->nrows; row++)
	{
		member = find_current_member(reader, entity_row_digest(rows, row));
		visits[row] =
			(Visit){.is_open = member != NULL && member->master == master, .cost = INFINITY};
	}
	return visits[ends[0]].is_open && visits[ends[1]].is_open ? visits : NULL;
}

/* Dijkstra's algorithm, in a graph where every two rows are joined. */
static void
search(const PairJudge *judge, Visit *visits, uint32 start, uint32 goal)
{
	visits[start].cost = 0;
	for (uint32 at = start; at != goal;)
	{
		uint32 nearest = goal;

		visits[at].is_open = false;
		for (uint32 row = 0; row < judge->rows->table->nrows; row++)
		{
			double cost;

			CHECK_FOR_INTERRUPTS();
			if (!visits[row].is_open)
				continue;
			cost = visits[at].cost + COST_OF_STEP -
			       log(judge_pair(judge, at, row) + LEAST_PROBABILITY);
			if (cost < visits[row].cost)
				visits[row] = (Visit){.is_open = true, .cost = cost, .next = at};
		}
		for (uint32 row = 0; row < judge->rows->table->nrows; row++)
			if (visits[row].is_open && visits[row].cost < visits[nearest].cost)
				nearest = row;
		at = nearest;
	}
}

static void
return_chain(const PairJudge *judge, const Visit *visits, const uint32 ends[2],
             const ResultSet *result)
{
	int32 step = 0;

	for (uint32 at = ends[0]; at != ends[1]; at = visits[at].next)
	{
		Row row = {0};

		put_datum(&row, Int32GetDatum(++step));
		put_text(&row, judge->rows->dedup->name);
		put_text(&row, table_row_id(judge->rows->table, at));
		put_text(&row, table_row_id(judge->rows->table, visits[at].next));
		put_text(&row, describe_evidence(judge, at, visits[at].next));
		result_add(result, &row);
	}
}

bool
explain_stored_match(const Deduplication *dedup, const char *const row_ids[2],
                     const ResultSet *result)
{
	SavedRole caller = ruleset_act_as_owner(dedup->ruleset);
	uint32 ends[2];
	EntityRows *rows = load_pair(dedup, row_ids, true, ends);
	Visit *visits = open_entity(rows, ends);

	if (visits != NULL)
	{
		PairJudge judge = pair_judge_create(rows, true);

		search(&judge, visits, ends[1], ends[0]);
		return_chain(&judge, visits, ends, result);
	}
	role_end(caller);
	return visits != NULL;
}
