/*
 * block.c
 *	  Joins the items of one block.
 *
 * Two rows of one item are not linked for being alike, since a comparison need not be reflexive.
 * They are gathered into one set when their item first meets a partner, which may be itself.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "join/block.h"
#include "join/search.h"

/* Below this many pairs, comparing them all is cheaper than preparing a search. */
#define FEW_PAIRS 8

typedef struct Block
{
	PairSearch search; /* first, so that a search's callback can find its block */
	const RowJoin *join;
	const Items *items;
	Links *links;
	bool *gathered[2];
} Block;

static inline uint32
first_row(const Block *block, Side side, uint32 item)
{
	return block->items[side].rows[block->items[side].starts[item]];
}

static void
link_rows(Links *links, uint32 left_row, uint32 right_row)
{
	if (!union_find_unite(&links->sets, left_row, links->right_offset + right_row))
		return;
	links->merges++;
	if (links->on_link != NULL)
		links->on_link(links->state, left_row, right_row);
}

static void
gather(Block *block, Side side, uint32 item, uint32 partner_row)
{
	const Items *items = &block->items[side];

	if (block->gathered[side][item])
		return;
	block->gathered[side][item] = true;
	for (uint32 i = items->starts[item] + 1; i < items->starts[item + 1]; i++)
		link_rows(block->links, side == LEFT ? items->rows[i] : partner_row,
		          side == LEFT ? partner_row : items->rows[i]);
}

static void
link_items(Block *block, uint32 left, uint32 right)
{
	uint32 left_row = first_row(block, LEFT, left);
	uint32 right_row = first_row(block, RIGHT, right);

	link_rows(block->links, left_row, right_row);
	gather(block, LEFT, left, right_row);
	gather(block, RIGHT, right, left_row);
}

static inline bool
already_linked(PairSearch *search, uint32 left, uint32 right)
{
	Block *block = (Block *) search;
	Links *links = block->links;

	return block->gathered[LEFT][left] && block->gathered[RIGHT][right] &&
	       union_find_root(&links->sets, first_row(block, LEFT, left)) ==
	           union_find_root(&links->sets, links->right_offset + first_row(block, RIGHT, right));
}

static bool
similarities_hold(const RowJoin *join, uint32 left_row, uint32 right_row)
{
	for (int i = 0; i < join->nsimilarities; i++)
	{
		const JoinSimilarity *similarity = &join->similarities[i];

		if (!similarity->measure->kernel->holds(
				similarity->values[LEFT][similarity->codes[LEFT][left_row]],
				similarity->values[RIGHT][similarity->codes[RIGHT][right_row]],
				similarity->threshold))
			return false;
	}
	return true;
}

static void
try_pair(PairSearch *search, uint32 one, uint32 other)
{
	Block *block = (Block *) search;
	const JoinResidual *residual = &block->join->residual;
	uint32 one_row = first_row(block, LEFT, one);
	uint32 other_row = first_row(block, RIGHT, other);

	CHECK_FOR_INTERRUPTS();
	if (already_linked(search, one, other))
		return;
	block->links->pairs_compared++;
	if (!similarities_hold(block->join, one_row, other_row))
		return;
	if (residual->holds == NULL || residual->holds(residual->state, one_row, other_row))
		link_items(block, one, other);
	else if (search->symmetric && residual->holds(residual->state, other_row, one_row))
		link_items(block, other, one);
}

static void
try_all_pairs(PairSearch *search)
{
	for (uint32 left = 0; left < search->count[LEFT]; left++)
		for (uint32 right = search->symmetric ? left + 1 : 0; right < search->count[RIGHT]; right++)
			try_pair(search, left, right);
}

static const Datum *
item_values(const Block *block, const JoinSimilarity *similarity, Side side)
{
	Datum *values = new_array(Datum, block->items[side].count);

	for (uint32 i = 0; i < block->items[side].count; i++)
		values[i] = similarity->values[side][similarity->codes[side][first_row(block, side, i)]];
	return values;
}

static void
search_by(Block *block, const JoinSimilarity *driver)
{
	PairSearch *search = &block->search;

	search->threshold = driver->threshold;
	search->values[LEFT] = item_values(block, driver, LEFT);
	search->values[RIGHT] =
		search->symmetric ? search->values[LEFT] : item_values(block, driver, RIGHT);
	driver->measure->kernel->search(search);
}

static bool *
single_rows(const Items *items)
{
	bool *single = new_array(bool, items->count);

	for (uint32 i = 0; i < items->count; i++)
		single[i] = items->starts[i + 1] - items->starts[i] == 1;
	return single;
}

void
block_join(const RowJoin *join, const Items items[2], Links *links)
{
	Block block = {.search = {.symmetric = join->symmetric,
	                          .count = {items[LEFT].count, items[RIGHT].count},
	                          .propose = try_pair,
	                          .linked = already_linked},
	               .join = join,
	               .items = items,
	               .links = links};

	block.gathered[LEFT] = single_rows(&items[LEFT]);
	block.gathered[RIGHT] = join->symmetric ? block.gathered[LEFT] : single_rows(&items[RIGHT]);
	for (uint32 i = 0; join->symmetric && i < items[LEFT].count; i++)
		if (!block.gathered[LEFT][i])
			try_pair(&block.search, i, i);

	if (join->nsimilarities == 0 || (uint64) items[LEFT].count * items[RIGHT].count <= FEW_PAIRS)
		try_all_pairs(&block.search);
	else
		search_by(&block, &join->similarities[0]);
}
