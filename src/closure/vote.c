/*
 * vote.c
 *	  Counts the votes of one class.
 *
 * The ballots are sorted by value, so no table as large as the dictionary is needed.  Every choice
 * is made by the values themselves and never by their codes, which follow the physical order.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "base/memory.h"
#include "closure/pool.h"
#include "closure/vote.h"
#include "rules/copy_mark.h"
#include "rules/winner.h"

typedef struct Ballot
{
	Code value;
	Code spelling;
	uint32 rank;
} Ballot;

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

#define ST_SORT sort_ballots
#define ST_ELEMENT_TYPE Ballot
#define ST_COMPARE(a, b) \
	((a)->value != (b)->value ? ORDER((a)->value, (b)->value) : ORDER((a)->spelling, (b)->spelling))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static inline int
compare_standing(const Candidate *a, const Candidate *b)
{
	return a->votes != b->votes ? ORDER(b->votes, a->votes) : ORDER(a->rank, b->rank);
}

static inline int
compare_candidates(const Candidate *a, const Candidate *b, const Cells *cells)
{
	int order = compare_standing(a, b);

	if (order != 0)
		return order;
	return cells->parts != NIL ? compare_pools(cells, a, b)
	                           : dictionary_compare(cells->dictionary, a->value, b->value);
}

#define ST_SORT sort_candidates
#define ST_ELEMENT_TYPE Candidate
#define ST_COMPARE(a, b, cells) compare_candidates(a, b, cells)
#define ST_COMPARE_ARG_TYPE const Cells
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

static uint32
collect_ballots(const Tally *tally, Ballot *ballots)
{
	const Cells *cells = tally->cells;
	uint32 count = 0;

	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(cells, tally->members[i]);

		if (cell_value(cell) != NULL_CODE)
			ballots[count++] =
				(Ballot){.value = cell_value(cell),
			             .spelling = cell.column->value->codes[cell.row],
			             .rank = cells->ranks != NULL ? cells->ranks[tally->members[i]] : 0};
	}
	sort_ballots(ballots, count);
	return count;
}

/* Ballots of a rank after this one do not count. */
static uint32
last_voting_rank(const Cells *cells, const Ballot *ballots, uint32 count)
{
	uint32 best = LAST_RANK;

	if (cells->ranks == NULL || cells->attributes->ranking->by_vote)
		return LAST_RANK;
	for (uint32 i = 0; i < count; i++)
		best = Min(best, ballots[i].rank);
	return best;
}

/* Reads the run of ballots for the first one's value. */
static Candidate
count_candidate(const Dictionary *dictionary, const Ballot *ballots, uint32 count, uint32 last_rank)
{
	Candidate candidate = {
		.value = ballots[0].value, .spelling = ballots[0].spelling, .rank = LAST_RANK};
	uint32 spelling_votes = 0;
	uint32 most = 0;

	for (uint32 i = 0; i < count && ballots[i].value == candidate.value; i++)
	{
		Code spelling = ballots[i].spelling;

		candidate.holders++;
		candidate.votes += ballots[i].rank <= last_rank;
		candidate.rank = Min(candidate.rank, ballots[i].rank);
		spelling_votes += ballots[i].rank <= last_rank;
		if (i + 1 < count && ballots[i + 1].spelling == spelling)
			continue;
		if (spelling_votes > most ||
		    (spelling_votes == most && spelling != candidate.spelling &&
		     dictionary_compare_spellings(dictionary, spelling, candidate.spelling) < 0))
			candidate.spelling = spelling;
		most = Max(most, spelling_votes);
		spelling_votes = 0;
	}
	return candidate;
}

static void
find_leaders(Tally *tally)
{
	const Candidate *candidates = tally->candidates;

	sort_candidates(tally->candidates, tally->ncandidates, tally->cells);
	while (tally->nleaders < tally->ncandidates &&
	       compare_standing(&candidates[0], &candidates[tally->nleaders]) == 0)
		tally->nleaders++;

	/* compare_as can tell equal values apart, as 1.0 from 1.00, but they make no tie. */
	if (tally->nleaders > 1 && is_decided_by(tally->cells->attributes, WINNER_COMPARE_AS) &&
	    candidates[0].value == candidates[tally->nleaders - 1].value)
		tally->nleaders = 1;
	for (uint32 i = 1; i < tally->ncandidates && tally->runner_up == 0; i++)
		if (i < tally->nleaders || candidates[i].votes < candidates[0].votes)
			tally->runner_up = candidates[i].votes;
}

/*
 * The parts are tied as one, and the first opens the choice.  A stored closure is replayed column
 * by column, with other ordinals each time, so the id comes from a key wherever there are keys.
 */
static void
share_choice(Tally *tally)
{
	const Cells *first = linitial(tally->cells->parts);
	const RuleGroup *group = first->attributes->group;

	tally->opens_choice = tally->cells == first;
	tally->shared_choice =
		first->columns[0].table->key_inputs != NIL
			? cell_serial_by_key(group, cell_at(first, tally_least_cell(tally).row))
			: cell_serial(group, cell_at(first, tally->members[0]));
}

static void
find_winner(Tally *tally)
{
	uint32 kept = 0;

	for (uint32 i = 0; i < tally->nleaders; i++)
		kept = Max(kept, tally->candidates[i].holders);
	tally_pick(tally, 0);
	tally->tied = tally->opens_choice = tally->nleaders > 1;
	tally->changes = tally->nmembers - (tally->cells->parts != NIL ? tally->winner.holders : kept);
	if (tally->tied && is_decided_by(tally->cells->attributes, WINNER_TOGETHER))
		share_choice(tally);
}

static void
count_values(Tally *tally)
{
	Ballot *ballots = new_array(Ballot, tally->nmembers);
	uint32 count = collect_ballots(tally, ballots);
	uint32 last_rank = last_voting_rank(tally->cells, ballots, count);

	for (uint32 i = 0; i < count; i += tally->candidates[tally->ncandidates++].holders)
		tally->candidates[tally->ncandidates] =
			count_candidate(tally->cells->dictionary, ballots + i, count - i, last_rank);
	pfree(ballots);
}

Tally
tally_votes(const Cells *cells, const uint32 *members, uint32 nmembers)
{
	Tally tally = {.cells = cells,
	               .nmembers = nmembers,
	               .members = members,
	               .ncandidates = 0,
	               .candidates = new_array(Candidate, nmembers)};

	if (cells->parts != NIL)
		count_pools(&tally);
	else
		count_values(&tally);
	find_leaders(&tally);
	if (tally.nleaders > 0)
		find_winner(&tally);
	return tally;
}

void
tally_pick(Tally *tally, uint32 leader)
{
	Assert(leader < tally->nleaders);
	tally->winner = tally->candidates[leader];
	if (tally->cells->parts == NIL)
		return;
	tally->null_wins = tally->winner.value == NULL_CODE;
	tally->winner.holders = 0;
	for (uint32 i = 0; i < tally->nmembers; i++)
		tally->winner.holders +=
			cell_value(cell_at(tally->cells, tally->members[i])) == tally->winner.value;
}

/* An order that follows the codes. */
static int
compare_with_candidate(const Cells *cells, uint32 cell, const Candidate *candidate)
{
	return cells->parts != NIL ? compare_ballots(cells, cell, candidate->cell)
	                           : ORDER(cell_value(cell_at(cells, cell)), candidate->value);
}

bool
cell_backs(const Cells *cells, uint32 cell, const Candidate *candidate)
{
	return compare_with_candidate(cells, cell, candidate) == 0;
}

static int
compare_by_code(const void *a, const void *b, void *state)
{
	const Tally *tally = state;
	const Candidate *x = &tally->candidates[*(const uint32 *) a];
	const Candidate *y = &tally->candidates[*(const uint32 *) b];

	return tally->cells->parts != NIL ? compare_ballots(tally->cells, x->cell, y->cell)
	                                  : ORDER(x->value, y->value);
}

/* by_code has the numbers of the candidates, sorted. */
static uint32
find_candidate(const Tally *tally, const uint32 *by_code, uint32 cell)
{
	uint32 low = 0;
	uint32 high = tally->ncandidates;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;
		int order = compare_with_candidate(tally->cells, cell, &tally->candidates[by_code[middle]]);

		if (order == 0)
			return by_code[middle];
		if (order > 0)
			low = middle + 1;
		else
			high = middle;
	}
	return NO_CANDIDATE;
}

uint32 *
tally_backing(const Tally *tally)
{
	uint32 *by_code = new_sequence(tally->ncandidates);
	uint32 *backing = new_array(uint32, tally->nmembers);

	qsort_interruptible(by_code, tally->ncandidates, sizeof(uint32), compare_by_code,
	                    unconstify(Tally *, tally));
	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		CHECK_FOR_INTERRUPTS();
		backing[i] = find_candidate(tally, by_code, tally->members[i]);
	}
	pfree(by_code);
	return backing;
}

/* The value as a candidate, even if no cell has it.  The cells that cast no vote hold NULL. */
static Candidate
candidate_for(const Tally *tally, Code value, Code spelling)
{
	uint32 nulls = tally->nmembers;

	for (uint32 i = 0; i < tally->ncandidates; i++)
	{
		if (tally->candidates[i].value == value)
			return tally->candidates[i];
		nulls -= tally->candidates[i].holders;
	}
	return (Candidate){
		.value = value, .spelling = spelling, .holders = value == NULL_CODE ? nulls : 0};
}

static void
override_winner(Tally *tally, Candidate winner, bool tied)
{
	tally->winner = winner;
	tally->tied = tied;
	tally->changes = tally->nmembers - winner.holders;
	tally->nleaders = 0;
	tally->opens_choice = false;
}

void
tally_override_value(Tally *tally, Code value, Code spelling, bool tied)
{
	override_winner(tally, candidate_for(tally, value, spelling), tied);
}

void
tally_override_choice(Tally *tally, const Choice *choice, Alternative *alternatives, int32 picked,
                      bool opens_choice)
{
	override_winner(tally, (Candidate){0}, true);
	if (choice == NULL)
		return;
	Assert(picked < 0 || ((uint32) picked < choice->count && !alternatives[picked].is_fresh));
	for (uint32 i = 0; i < choice->count; i++)
	{
		Candidate candidate;

		CHECK_FOR_INTERRUPTS();
		if (alternatives[i].is_fresh)
			continue;
		candidate = candidate_for(tally, alternatives[i].value, alternatives[i].spelling);
		alternatives[i].spelling = candidate.spelling;
		if (i == 0)
			tally->changes = tally->nmembers - candidate.holders;
		if ((int32) i == picked)
			tally->winner = candidate;
	}
	tally->choice = choice;
	tally->alternatives = alternatives;
	tally->opens_choice = opens_choice;
}

void
tally_keep_tie(Tally *tally)
{
	tally->tied = true;
}

Choice
tally_choice(const Tally *tally)
{
	if (tally->choice != NULL)
		return *tally->choice;
	if (is_decided_by(tally->cells->attributes, WINNER_TOGETHER))
		return (Choice){
			.id = tally->shared_choice, .count = tally->nleaders, .nlisted = tally->nleaders};
	return (Choice){.id = cell_serial(tally->cells->attributes->group,
	                                  cell_at(tally->cells, tally->members[0])),
	                .count = tally->nleaders,
	                .nlisted = tally->nleaders};
}

Alternative
tally_alternative(const Tally *tally, uint32 number)
{
	if (tally->choice != NULL)
		return tally->alternatives[number];
	return (Alternative){.value = tally->candidates[number].value,
	                     .spelling = tally->candidates[number].spelling};
}

Cell
tally_least_cell(const Tally *tally)
{
	Cell least = cell_at(tally->cells, tally->members[0]);

	/* Columns are numbered by name, so the least is the same after a restore. */
	for (uint32 i = 1; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);

		if (cell_compare(cell, least) < 0)
			least = cell;
	}
	return least;
}

int64
tally_class_id(const Tally *tally)
{
	return tally_class_id_in(tally, tally->cells);
}

int64
tally_class_id_in(const Tally *tally, const Cells *part)
{
	Cell least = tally_least_cell(
		&(Tally){.cells = part, .nmembers = tally->nmembers, .members = tally->members});
	char *name = psprintf(
		"%s\n%s\n%s",
		relation_public_name(tally->cells->attributes->group->ruleset, least.column->column.relid),
		column_name(least.column->column), table_row_id(least.column->table, least.row));

	return (int64) (hash_bytes_extended((const unsigned char *) name, (int) strlen(name), 0) >> 1);
}
