/*
 * join.c
 *	  Splits a join into blocks.
 *
 * Each side is sorted by all the codes that the join reads, equalities first.  Codes are dense,
 * so a counting sort on each does it in linear time.  Blocks are then runs, found by merging the
 * two sides, and items are runs within them.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"

#include "join/block.h"
#include "join/join.h"

#define LOOKAHEAD 48

/* One side's rows, in the order of their keys: equalities, similarities, residual inputs. */
typedef struct SortedSide
{
	int nkeys;
	const Code **keys; /* by row, and once sorted, by position */
	uint32 count;
	uint32 *rows;
	uint32 next; /* where the next block starts */
} SortedSide;

static void
collect_keys(const RowJoin *join, Side side, SortedSide *sorted)
{
	sorted->keys = new_array(const Code *, join->nequalities + join->nsimilarities +
	                                           join->residual.ninputs[side]);
	for (int i = 0; i < join->nequalities; i++)
		sorted->keys[sorted->nkeys++] = join->equalities[i].codes[side];
	for (int i = 0; i < join->nsimilarities; i++)
		sorted->keys[sorted->nkeys++] = join->similarities[i].codes[side];
	for (int i = 0; i < join->residual.ninputs[side]; i++)
		sorted->keys[sorted->nkeys++] = join->residual.inputs[side][i];
}

/* Only the residual can hold for a NULL. */
static void
collect_rows(const RowJoin *join, Side side, SortedSide *sorted)
{
	const JoinRows *given = &join->sides[side];
	int nstrict = join->nequalities + join->nsimilarities;

	sorted->rows = new_array(uint32, given->count);
	for (uint32 i = 0; i < given->count; i++)
	{
		uint32 row = given->rows != NULL ? given->rows[i] : i;
		int key = 0;

		while (key < nstrict && sorted->keys[key][row] != NULL_CODE)
			key++;
		if (key == nstrict)
			sorted->rows[sorted->count++] = row;
	}
}

static Code *
codes_in_order(const SortedSide *sorted, const Code *key)
{
	Code *codes = new_array(Code, sorted->count);

	CHECK_FOR_INTERRUPTS();
	for (uint32 i = 0; i < sorted->count; i++)
		codes[i] = key[sorted->rows[i]];
	return codes;
}

/* A stable counting sort, so sorting by the last key first orders by them all. */
static void
sort_by_key(SortedSide *sorted, const Code *key)
{
	uint32 *rows = new_array(uint32, sorted->count);
	Code *codes = codes_in_order(sorted, key);
	uint32 *starts;
	Code greatest = 0;

	for (uint32 i = 0; i < sorted->count; i++)
		greatest = Max(greatest, codes[i]);
	CHECK_FOR_INTERRUPTS();
	starts = new_zeroed_array(uint32, (Size) greatest + 2);
	for (uint32 i = 0; i < sorted->count; i++)
		starts[codes[i] + 1]++;
	for (Code code = 0; code < greatest; code++)
		starts[code + 1] += starts[code];
	CHECK_FOR_INTERRUPTS();
	for (uint32 i = 0; i < sorted->count; i++)
		rows[starts[codes[i]]++] = sorted->rows[i];
	pfree(starts);
	pfree(codes);
	pfree(sorted->rows);
	sorted->rows = rows;
}

/* Whether an earlier key is the same array, as when the residual reads an equality's column. */
static bool
repeats_key(const SortedSide *sorted, int key)
{
	for (int earlier = 0; earlier < key; earlier++)
		if (sorted->keys[earlier] == sorted->keys[key])
			return true;
	return false;
}

static inline int
compare_rows(const SortedSide *a, uint32 i, const SortedSide *b, uint32 j, int nkeys)
{
	for (int key = 0; key < nkeys; key++)
	{
		Code x = a->keys[key][i];
		Code y = b->keys[key][j];

		if (x != y)
			return x < y ? -1 : 1;
	}
	return 0;
}

/* In a symmetric join a lone row links nothing.  Of the keys, only equalities are by position. */
static void
drop_lone_rows(SortedSide *sorted, int nequalities)
{
	bool joins_previous = false;
	uint32 kept = 0;

	CHECK_FOR_INTERRUPTS();
	for (uint32 i = 0; i < sorted->count; i++)
	{
		bool joins_next =
			i + 1 < sorted->count && compare_rows(sorted, i, sorted, i + 1, nequalities) == 0;

		sorted->rows[kept] = sorted->rows[i];
		for (int key = 0; key < nequalities; key++)
			unconstify(Code *, sorted->keys[key])[kept] = sorted->keys[key][i];
		kept += joins_previous || joins_next;
		joins_previous = joins_next;
	}
	sorted->count = kept;
}

static SortedSide
sort_side(const RowJoin *join, Side side)
{
	SortedSide sorted = {0};

	collect_keys(join, side, &sorted);
	collect_rows(join, side, &sorted);
	for (int key = sorted.nkeys - 1; key >= 0; key--)
		if (!repeats_key(&sorted, key))
			sort_by_key(&sorted, sorted.keys[key]);
	for (int key = 0; key < join->nequalities; key++)
		sorted.keys[key] = codes_in_order(&sorted, sorted.keys[key]);
	if (join->symmetric && join->nequalities > 0)
		drop_lone_rows(&sorted, join->nequalities);
	for (int key = join->nequalities; key < sorted.nkeys; key++)
		sorted.keys[key] = codes_in_order(&sorted, sorted.keys[key]);
	return sorted;
}

/* The next run of rows that agree on the equalities, as items.  Moves past it. */
static Items
take_block(SortedSide *sorted, int nequalities)
{
	uint32 first = sorted->next;
	Items items = {.rows = sorted->rows, .codes = sorted->keys + nequalities};

	Assert(sorted->next < sorted->count);
	do
		sorted->next++;
	while (sorted->next < sorted->count &&
	       compare_rows(sorted, first, sorted, sorted->next, nequalities) == 0);

	items.starts = new_array(uint32, sorted->next - first + 1);
	for (uint32 i = first; i < sorted->next; i++)
		if (i == first || compare_rows(sorted, i - 1, sorted, i, sorted->nkeys) != 0)
			items.starts[items.count++] = i;
	items.starts[items.count] = sorted->next;
	return items;
}

/* Asks early for what the residual will read of the left rows after this position. */
static inline void
prefetch_residual(const RowJoin *join, const SortedSide *left, uint32 position)
{
	const JoinResidual *residual = &join->residual;
	const Code **codes = left->keys + join->nequalities + join->nsimilarities;

	for (int i = 0; residual->values[LEFT] != NULL && i < residual->ninputs[LEFT]; i++)
	{
		const Datum *values = residual->values[LEFT][i];

		__builtin_prefetch(&residual->inputs[LEFT][i][left->rows[position + LOOKAHEAD]]);
		__builtin_prefetch(&values[codes[i][position + 2 * LOOKAHEAD]]);
		__builtin_prefetch(DatumGetPointer(values[codes[i][position + LOOKAHEAD]]));
	}
}

/* Blocks are often tiny, so what the next ones will touch is asked for early. */
static void
prefetch_ahead(const RowJoin *join, const SortedSide *left, uint32 from, const Links *links)
{
	for (uint32 i = from; i < left->next && i + 2 * LOOKAHEAD < left->count; i++)
	{
		__builtin_prefetch(&links->sets.parent[left->rows[i + LOOKAHEAD]]);
		if (join->nsimilarities == 0)
		{
			prefetch_residual(join, left, i);
			continue;
		}
		__builtin_prefetch(
			&join->similarities[0].values[LEFT][left->keys[join->nequalities][i + 2 * LOOKAHEAD]]);
		__builtin_prefetch(DatumGetPointer(
			join->similarities[0].values[LEFT][left->keys[join->nequalities][i + LOOKAHEAD]]));
	}
}

/* One move of a merge join: passes a row with no partner, or joins a block of each side. */
static void
join_next_block(const RowJoin *join, SortedSide *left, SortedSide *right, Links *links)
{
	int order = compare_rows(left, left->next, right, right->next, join->nequalities);
	Items items[2];

	if (order != 0)
	{
		(order < 0 ? left : right)->next++;
		return;
	}
	items[LEFT] = take_block(left, join->nequalities);
	items[RIGHT] = right == left ? items[LEFT] : take_block(right, join->nequalities);
	prefetch_ahead(join, left, items[LEFT].starts[0], links);
	block_join(join, items,
	           (double) (left->next - items[LEFT].starts[0]) / left->count / (1 + join->siblings),
	           links);
}

void
join_run(const RowJoin *join, Links *links)
{
	MemoryContext sorting = new_context("mdclean join");
	MemoryContext caller = MemoryContextSwitchTo(sorting);
	MemoryContext per_block = new_context("mdclean block");
	SortedSide sides[2];
	SortedSide *left = &sides[LEFT];
	SortedSide *right = join->symmetric ? left : &sides[RIGHT];

	Assert(!join->symmetric || links->right_offset == 0);
	*left = sort_side(join, LEFT);
	if (right != left)
		*right = sort_side(join, RIGHT);

	MemoryContextSwitchTo(per_block);
	while (left->next < left->count && right->next < right->count)
	{

		CHECK_FOR_INTERRUPTS();
		join_next_block(join, left, right, links);

		MemoryContextReset(per_block);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(sorting);
}
