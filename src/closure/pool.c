/*
 * pool.c
 *	  Counts votes that pool.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "closure/pool.h"

/* How the cells of one class are ranked. */
typedef struct Ranks
{
	const uint32 *of; /* by cell; NULL if all are level */
	uint32 last;      /* ballots of a rank after this one do not count */
} Ranks;

static inline Code
pool_at(const Cells *part, uint32 number)
{
	Cell cell = cell_at(part, number);

	return cell.column->pool->canonical[cell.row];
}

static inline Code
spelling_at(const Cells *part, uint32 number)
{
	Cell cell = cell_at(part, number);

	return cell.column->value->codes[cell.row];
}

bool
cell_casts_vote(const Cells *cells, uint32 cell)
{
	foreach_ptr(Cells, part, cells->parts)
		if (pool_at(part, cell) != NULL_CODE)
			return true;
	return cells->parts == NIL && cell_value(cell_at(cells, cell)) != NULL_CODE;
}

Code
spelling_in_part(const Cells *part, const Candidate *candidate)
{
	return part->parts != NIL ? spelling_at(part, candidate->cell) : candidate->spelling;
}

int
compare_ballots(const Cells *cells, uint32 a, uint32 b)
{
	foreach_ptr(Cells, part, cells->parts)
		if (pool_at(part, a) != pool_at(part, b))
			return pool_at(part, a) < pool_at(part, b) ? -1 : 1;
	return 0;
}

/* Brings the cells of each pool together, and within it those that are spelled alike. */
static int
compare_codes(const void *x, const void *y, void *state)
{
	const Cells *cells = state;
	uint32 a = *(const uint32 *) x;
	uint32 b = *(const uint32 *) y;
	int order = compare_ballots(cells, a, b);

	foreach_ptr(Cells, part, order == 0 ? cells->parts : NIL)
		if (spelling_at(part, a) != spelling_at(part, b))
			return spelling_at(part, a) < spelling_at(part, b) ? -1 : 1;
	return order;
}

/* By the values in two cells' rows, and then by how those are spelled. */
static int
compare_values(const Cells *cells, uint32 a, uint32 b)
{
	foreach_ptr(Cells, part, cells->parts)
	{
		Code x = cell_value(cell_at(part, a));
		Code y = cell_value(cell_at(part, b));

		if (x != y)
			return x == NULL_CODE   ? 1
			       : y == NULL_CODE ? -1
			                        : dictionary_compare(part->dictionary, x, y);
	}
	foreach_ptr(Cells, part, cells->parts)
		if (spelling_at(part, a) != spelling_at(part, b))
			return dictionary_compare_spellings(part->dictionary, spelling_at(part, a),
			                                    spelling_at(part, b));
	return 0;
}

int
compare_pools(const Cells *cells, const Candidate *a, const Candidate *b)
{
	return compare_values(cells, a->cell, b->cell);
}

static inline uint32
rank_of(Ranks ranks, uint32 cell)
{
	return ranks.of != NULL ? ranks.of[cell] : 0;
}

static Ranks
ranks_among(const Cells *cells, const uint32 *voters, uint32 count)
{
	Ranks ranks = {.of = NULL, .last = LAST_RANK};

	foreach_ptr(Cells, part, cells->parts)
	{
		if (part->ranks == NULL)
			continue;
		ranks.of = part->ranks;
		for (uint32 i = 0; i < count && !part->attributes->ranking->by_vote; i++)
			ranks.last = Min(ranks.last, ranks.of[voters[i]]);
	}
	return ranks;
}

/* Reads the run of sorted voters that are spelled like the first, as if it were a pool. */
static Candidate
count_spelling(const Cells *cells, Ranks ranks, const uint32 *voters, uint32 count)
{
	Candidate run = {.cell = voters[0], .rank = LAST_RANK};

	for (; run.holders < count &&
	       compare_codes(voters, voters + run.holders, unconstify(Cells *, cells)) == 0;
	     run.holders++)
	{
		uint32 rank = rank_of(ranks, voters[run.holders]);

		CHECK_FOR_INTERRUPTS();
		run.votes += rank <= ranks.last;
		run.rank = Min(run.rank, rank);
	}
	return run;
}

static bool
is_better_spelling(const Cells *cells, const Candidate *a, const Candidate *b)
{
	if (a->votes != b->votes)
		return a->votes > b->votes;
	return a->rank != b->rank ? a->rank < b->rank : compare_pools(cells, a, b) < 0;
}

/* Reads the run of sorted voters that are in the first one's pool. */
static Candidate
count_pool(const Cells *cells, Ranks ranks, const uint32 *voters, uint32 count)
{
	Candidate commonest = count_spelling(cells, ranks, voters, count);
	Candidate pool = commonest;

	while (pool.holders < count && compare_ballots(cells, voters[0], voters[pool.holders]) == 0)
	{
		Candidate run = count_spelling(cells, ranks, voters + pool.holders, count - pool.holders);

		pool.holders += run.holders;
		pool.votes += run.votes;
		pool.rank = Min(pool.rank, run.rank);
		if (is_better_spelling(cells, &run, &commonest))
			commonest = run;
	}
	pool.cell = commonest.cell;
	pool.value = cell_value(cell_at(cells, pool.cell));
	pool.spelling = spelling_at(cells, pool.cell);
	return pool;
}

void
count_pools(Tally *tally)
{
	const Cells *cells = tally->cells;
	uint32 *voters = new_array(uint32, tally->nmembers);
	uint32 count = 0;
	Ranks ranks;

	for (uint32 i = 0; i < tally->nmembers; i++)
		if (cell_casts_vote(cells, tally->members[i]))
			voters[count++] = tally->members[i];
	qsort_interruptible(voters, count, sizeof(uint32), compare_codes, unconstify(Cells *, cells));
	ranks = ranks_among(cells, voters, count);
	for (uint32 i = 0; i < count; i += tally->candidates[tally->ncandidates++].holders)
		tally->candidates[tally->ncandidates] = count_pool(cells, ranks, voters + i, count - i);
	pfree(voters);
}
