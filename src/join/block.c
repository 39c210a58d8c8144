/*
 * block.c
 *	  Joins the items of one block.
 *
 * Two rows of one item are not linked for being alike, since a comparison need not be reflexive.
 * They are gathered into one set when their item first meets a partner, which may be itself.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"

#include "base/memory.h"
#include "base/progress.h"
#include "join/all_pairs.h"
#include "join/block.h"
#include "join/pair_queue.h"
#include "join/parallel.h"
#include "join/search.h"

/* Below this many pairs, comparing them all is cheaper than preparing a search. */
#define FEW_PAIRS 8

#define PAIRS_PER_SAMPLE 1000
#define MAX_SAMPLES 100000

typedef struct Block
{
	PairSearch search; /* first, so that a search's callback can find its block */
	const RowJoin *join;
	const Items *items;
	Links *links;
	const JoinSimilarity *searched; /* whose values the search has, by item; or NULL */
	bool *gathered[2];
	double share;    /* of the progress */
	double reported; /* of that share */
} Block;

static inline uint32
first_row(const Block *block, Side side, uint32 item)
{
	return block->items[side].rows[block->items[side].starts[item]];
}

/* Only a pair that merges two sets is reported, so on_link sees a spanning forest. */
static void
link_rows(Links *links, uint32 left_row, uint32 right_row)
{
	if (!union_find_unite(&links->sets, left_row, links->right_offset + right_row))
		return;
	links->merges++;
	if (links->on_link != NULL)
		links->on_link(links->state, left_row, right_row);
}

/* Links the other rows of an item with a row that its first row is linked with.  Once is enough. */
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

/* Whether the pair can add nothing: both items are gathered, and they are in one set. */
static inline bool
already_linked(PairSearch *search, uint32 left, uint32 right)
{
	Block *block = (Block *) search;
	Links *links = block->links;

	return block->gathered[LEFT][left] && block->gathered[RIGHT][right] &&
	       union_find_root(&links->sets, first_row(block, LEFT, left)) ==
	           union_find_root(&links->sets, links->right_offset + first_row(block, RIGHT, right));
}

static inline Datum
item_value(const Block *block, int similarity, Side side, uint32 item)
{
	const Items *items = &block->items[side];

	if (block->searched == &block->join->similarities[similarity])
		return block->search.values[side][item];
	return block->join->similarities[similarity]
	    .values[side][items->codes[similarity][items->starts[item]]];
}

static inline bool
similarity_holds(const Block *block, int i, uint32 left, uint32 right)
{
	const JoinSimilarity *similarity = &block->join->similarities[i];

	return similarity->measure->kernel->holds(item_value(block, i, LEFT, left),
	                                          item_value(block, i, RIGHT, right),
	                                          similarity->threshold);
}

/* The exact test of two items.  Whatever a search proposes is linked only if it passes here. */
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
	for (int i = 0; i < block->join->nsimilarities; i++)
		if (!similarity_holds(block, i, one, other))
			return;
	if (residual->holds == NULL || residual->holds(residual->state, one_row, other_row))
		link_items(block, one, other);
	else if (search->symmetric && residual->holds(residual->state, other_row, one_row))
		link_items(block, other, one);
}

/* A process that searches alone does every task, so this only reports progress. */
static bool
claim_task(PairSearch *search, double share)
{
	Block *block = (Block *) search;

	share = Min(share, 1 - block->reported);
	block->reported += share;
	progress_advance(share * block->share);
	return true;
}

/* Counts a block that has no search, and warns once if the rule's blocks add up to many pairs. */
static void
warn_of_all_pairs(const Block *block, uint64 pairs)
{
	Links *links = block->links;

	if (pairs < SMALL_BLOCK_PAIRS || links->unsearched >= MANY_PAIRS)
		return;
	links->unsearched += block->join->symmetric ? pairs / 2 : pairs;
	if (links->unsearched >= MANY_PAIRS)
		ereport(
			WARNING,
			errmsg("rule \"%s\" compares all pairs of many rows, which may take long",
		           block->join->name),
			errdetail(
				"Its condition may have to be tested on %llu million pairs or more, since no part of it narrows them down further.",
				(unsigned long long) (links->unsearched / 1000000)),
			errhint(
				"Add an equality that few rows share, such as l.zip = r.zip, or a limit on a similarity, such as levenshtein(l.name, r.name) <= 2."));
}

/*
 * The similarity that the fewest of a sample of pairs meet.  Among equals, a distance is cheaper.
 * A loose score counts as met by half of them, since its search proposes many that fail.
 */
static int
choose_driver(const Block *block)
{
	const RowJoin *join = block->join;
	uint64 pairs = (uint64) block->items[LEFT].count * block->items[RIGHT].count;
	uint32 nsamples = join->nsimilarities > 1 ? Min(pairs / PAIRS_PER_SAMPLE, MAX_SAMPLES) : 0;
	uint32 least_cost = PG_UINT32_MAX;
	int best = 0;

	for (int i = 0; i < join->nsimilarities; i++)
	{
		const Measure *measure = join->similarities[i].measure;
		bool is_loose =
			!measure->is_distance && join->similarities[i].threshold.limit < measure->loose_below;
		uint32 cost = !measure->is_distance + is_loose * (nsamples + 1);

		for (uint32 sample = 0; sample < nsamples; sample++)
		{
			CHECK_FOR_INTERRUPTS();
			cost +=
				2 * similarity_holds(block, i, murmurhash32(2 * sample) % block->items[LEFT].count,
			                         murmurhash32(2 * sample + 1) % block->items[RIGHT].count);
		}
		if (cost < least_cost)
			best = i;
		least_cost = Min(least_cost, cost);
	}
	return best;
}

static const Datum *
item_values(const Block *block, int similarity, Side side)
{
	Datum *values = new_array(Datum, block->items[side].count);

	for (uint32 i = 0; i < block->items[side].count; i++)
		values[i] = item_value(block, similarity, side, i);
	return values;
}

/* Lets one similarity's search propose the pairs.  try_pair() tests all the others too. */
static void
search_by(Block *block, int similarity)
{
	const JoinSimilarity *driver = &block->join->similarities[similarity];
	PairSearch *search = &block->search;

	search->threshold = driver->threshold;
	search->values[LEFT] = item_values(block, similarity, LEFT);
	search->values[RIGHT] =
		search->symmetric ? search->values[LEFT] : item_values(block, similarity, RIGHT);
	block->searched = driver;
	if (driver->measure->library != NULL)
		search = pair_queue_begin(search, block->items, block->links);

	/* Which pairs are reported to on_link must not depend on timing. */
	if (block->links->on_link != NULL || block->join->residual.parallel_unsafe ||
	    !search_in_parallel(search, driver->measure,
	                        block->join->nsimilarities == 1 && block->join->residual.holds == NULL))
		driver->measure->kernel->search(search);
	pair_queue_end(search, &block->search);
}

/* By item: whether it has one row, and so nothing to gather. */
static bool *
single_rows(const Items *items)
{
	bool *single = new_array(bool, items->count);

	for (uint32 i = 0; i < items->count; i++)
		single[i] = items->starts[i + 1] - items->starts[i] == 1;
	return single;
}

void
block_join(const RowJoin *join, const Items items[2], double share, Links *links)
{
	uint64 pairs = (uint64) items[LEFT].count * items[RIGHT].count;
	Block block = {.search = {.symmetric = join->symmetric,
	                          .count = {items[LEFT].count, items[RIGHT].count},
	                          .propose = try_pair,
	                          .linked = already_linked,
	                          .claim = claim_task},
	               .join = join,
	               .items = items,
	               .links = links,
	               .share = share};

	block.gathered[LEFT] = single_rows(&items[LEFT]);
	block.gathered[RIGHT] = join->symmetric ? block.gathered[LEFT] : single_rows(&items[RIGHT]);
	for (uint32 i = 0; join->symmetric && i < items[LEFT].count; i++)
		if (!block.gathered[LEFT][i])
			try_pair(&block.search, i, i);

	if (join->nsimilarities > 0 && pairs > FEW_PAIRS)
		search_by(&block, choose_driver(&block));
	else if (pairs > 1 || !join->symmetric)
	{
		warn_of_all_pairs(&block, pairs);
		propose_all_pairs(&block.search);
	}
	claim_task(&block.search, 1);
}
