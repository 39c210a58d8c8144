/*
 * bridges.c
 *	  Finds the classes that are two or more clusters joined by a few wrong cells.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "base/text.h"
#include "clean/bridges.h"
#include "closure/neighbours.h"
#include "closure/pool.h"

/* Past this many neighbours in all, the rows that are named are the best of those seen so far. */
#define MOST_NEIGHBOURS_SEEN 50000000

/*
 * A row is named if its second_holders is one in LEAST_SHARE of the best row's, and is
 * LEAST_HOLDERS or equals the best.
 */
#define LEAST_SHARE 4
#define LEAST_HOLDERS 2
#define MOST_ROWS_NAMED 10

/* The cells that have voted for another value than the winner. */
static Members
losing_cells(const Tally *tally)
{
	Members losers = {.at = new_array(uint32, tally->nmembers)};

	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (cell_casts_vote(tally->cells, tally->members[i]) &&
		    !cell_backs(tally->cells, tally->members[i], &tally->winner))
			losers.at[losers.count++] = tally->members[i];
	}
	return losers;
}

/* The run of sorted cells, from this position, that have one neighbourhood. */
static Members
alike_from(const Neighbourhoods *all, Members sorted, uint32 first)
{
	Members alike = {.count = 1, .at = sorted.at + first};

	while (first + alike.count < sorted.count &&
	       have_one_neighbourhood(all, alike.at[0], alike.at[alike.count]))
		alike.count++;
	return alike;
}

/*
 * With more holders of the class's winner than this among their neighbours, none of these cells can
 * win there.  That saves going through a large block for each of its cells.
 */
static uint64
most_rivals(const Neighbourhoods *all, const Tally *tally, Members alike)
{
	const Policy *ranking = tally->cells->attributes->ranking;
	uint64 most = 0;

	if ((ranking != NULL && !ranking->by_vote) || tally->cells->parts != NIL)
		return PG_UINT64_MAX;
	for (uint32 i = 0; i < alike.count; i++)
	{
		uint64 holders =
			bound_holders(all, alike.at[i], cell_value(cell_at(tally->cells, alike.at[i]))).most;

		CHECK_FOR_INTERRUPTS();
		most = Max(most, holders);
	}
	return most;
}

/* How many of these losing cells hold the value that wins among their neighbours. */
static uint32
count_local_winners(Neighbourhoods *all, const Tally *tally, Members alike)
{
	uint64 limit = most_rivals(all, tally, alike);
	uint32 count = 0;
	Members neighbours;
	Tally local;

	if (bound_holders(all, alike.at[0], tally->winner.value).least > limit)
		return 0;
	neighbours = find_neighbours(all, alike.at[0], tally->winner.value, limit);
	local = tally_votes(tally->cells, neighbours.at, neighbours.count);
	for (uint32 i = 0; i < alike.count && local.nleaders == 1; i++)
		count += cell_backs(tally->cells, alike.at[i], &local.winner);
	return count;
}

bool
is_bridged(const Tally *tally)
{
	Members losers = tally->nmembers >= BRIDGED_CELLS ? losing_cells(tally) : (Members){0};
	MemoryContext per_vote;
	MemoryContext caller;
	Neighbourhoods *all;
	uint32 count = 0;

	Assert(tally_has_winner(tally));
	if (losers.count < BRIDGED_CELLS)
		return false;
	all = neighbourhoods_create(tally);
	sort_by_neighbourhood(all, losers);
	per_vote = new_context("mdclean neighbours");
	caller = MemoryContextSwitchTo(per_vote);
	for (uint32 next = 0; next < losers.count && count < BRIDGED_CELLS;
	     MemoryContextReset(per_vote))
	{
		Members alike = alike_from(all, losers, next);

		count += count_local_winners(all, tally, alike);
		next += alike.count;
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(per_vote);
	return count >= BRIDGED_CELLS;
}

/* Cells with one neighbourhood, as a candidate for the bridge. */
typedef struct Suspect
{
	Members cells;         /* by key */
	uint32 second_holders; /* of the second commonest value among their neighbours */
} Suspect;

static int
compare_by_key(const void *a, const void *b, void *cells)
{
	return cell_compare(cell_at(cells, *(const uint32 *) a), cell_at(cells, *(const uint32 *) b));
}

static int
compare_first_keys(const void *a, const void *b, void *cells)
{
	return compare_by_key(((const Suspect *) a)->cells.at, ((const Suspect *) b)->cells.at, cells);
}

static int
compare_suspects(const void *a, const void *b, void *cells)
{
	uint32 x = ((const Suspect *) a)->second_holders;
	uint32 y = ((const Suspect *) b)->second_holders;

	return x != y ? (x < y) - (x > y) : compare_first_keys(a, b, cells);
}

/* In the order of their keys, so that the rows that are named do not follow the physical order. */
static Suspect *
list_suspects(const Neighbourhoods *all, const Tally *tally, uint32 *count)
{
	void *cells = unconstify(Cells *, tally->cells);
	Members sorted = {.count = tally->nmembers, .at = new_array(uint32, tally->nmembers)};
	Suspect *suspects = new_zeroed_array(Suspect, tally->nmembers);

	memcpy(sorted.at, tally->members, sorted.count * sizeof(uint32));
	sort_by_neighbourhood(all, sorted);
	*count = 0;
	for (uint32 next = 0; next < sorted.count; next += suspects[(*count)++].cells.count)
	{
		Members alike = alike_from(all, sorted, next);

		qsort_interruptible(alike.at, alike.count, sizeof(uint32), compare_by_key, cells);
		suspects[*count].cells = alike;
	}
	qsort_interruptible(suspects, *count, sizeof(Suspect), compare_first_keys, cells);
	return suspects;
}

static uint32
second_most_holders(const Tally *tally)
{
	uint32 most = 0;
	uint32 second = 0;

	for (uint32 i = 0; i < tally->ncandidates; i++)
	{
		CHECK_FOR_INTERRUPTS();
		second = Max(second, Min(most, tally->candidates[i].holders));
		most = Max(most, tally->candidates[i].holders);
	}
	return second;
}

static void
measure_suspects(Neighbourhoods *all, const Tally *tally, Suspect *suspects, uint32 count)
{
	MemoryContext per_vote = new_context("mdclean neighbours");
	MemoryContext caller = MemoryContextSwitchTo(per_vote);
	uint64 seen = 0;

	for (uint32 i = 0; i < count && seen < MOST_NEIGHBOURS_SEEN; i++)
	{
		Members neighbours =
			find_neighbours(all, suspects[i].cells.at[0], NULL_CODE, PG_UINT64_MAX);
		Tally local = tally_votes(tally->cells, neighbours.at, neighbours.count);

		suspects[i].second_holders = second_most_holders(&local);
		seen += neighbours.count;
		MemoryContextReset(per_vote);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(per_vote);
}

/*
 * An ordinary row has few neighbours outside its own cluster: the bridges, and stray errors.  A
 * bridge has a whole second cluster among them.
 */
char *
describe_bridges(const Tally *tally)
{
	Neighbourhoods *all = neighbourhoods_create(tally);
	uint32 count;
	Suspect *suspects = list_suspects(all, tally, &count);
	List *rows = NIL;
	uint32 least;

	measure_suspects(all, tally, suspects, count);
	qsort_interruptible(suspects, count, sizeof(Suspect), compare_suspects,
	                    unconstify(Cells *, tally->cells));
	least = Max(suspects[0].second_holders / LEAST_SHARE,
	            Min(suspects[0].second_holders, LEAST_HOLDERS));
	for (uint32 i = 0; i < count && suspects[i].second_holders >= least; i++)
		for (uint32 j = 0; j < suspects[i].cells.count && list_length(rows) <= MOST_ROWS_NAMED; j++)
		{
			Cell cell = cell_at(tally->cells, suspects[i].cells.at[j]);

			rows = lappend(rows, list_length(rows) < MOST_ROWS_NAMED
			                         ? table_row_id(cell.column->table, cell.row)
			                         : "and more");
		}
	return psprintf("Groups that each agree on another value are joined through %s %s.",
	                list_length(rows) == 1 ? "row" : "rows", join_strings(rows, ", "));
}
