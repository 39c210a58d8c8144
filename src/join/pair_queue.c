/*
 * pair_queue.c
 *	  Holds back the pairs that a large search proposes, to fetch their memory together.
 *
 * The test of a pair leads from each item to its rows, their sets and its text.  In a large block
 * every step misses the CPU's caches, and must wait for the step before.  Taking each step for a
 * batch of pairs lets the misses overlap.
 */
#include "postgres.h"

#include "base/memory.h"
#include "base/settings.h"
#include "join/pair_queue.h"

#define QUEUED_PAIRS 32

typedef struct PairQueue
{
	PairSearch search; /* first */
	PairSearch *own;
	const Items *items;
	const Links *links;
	int count;
	uint32 pairs[QUEUED_PAIRS][2];
} PairQueue;

/* One of the three steps from an item to all that its test reads. */
static inline void
fetch_step(const PairQueue *queue, Side side, uint32 item, int step)
{
	const Items *items = &queue->items[side];

	if (step == 0)
	{
		__builtin_prefetch(&items->starts[item]);
		__builtin_prefetch(&queue->search.values[side][item]);
	}
	else if (step == 1)
	{
		__builtin_prefetch(&items->rows[items->starts[item]]);
		prefetch_value(queue->search.values[side][item]);
	}
	else
		__builtin_prefetch(&queue->links->sets.parent[items->rows[items->starts[item]] +
		                                              side * queue->links->right_offset]);
}

static void
flush(PairQueue *queue)
{
	for (int step = 1; step <= 2; step++)
		for (int i = 0; i < queue->count; i++)
			for (Side side = LEFT; side <= RIGHT; side++)
				fetch_step(queue, side, queue->pairs[i][side], step);
	for (int i = 0; i < queue->count; i++)
		queue->own->propose(queue->own, queue->pairs[i][LEFT], queue->pairs[i][RIGHT]);
	queue->count = 0;
}

static void
enqueue(PairSearch *search, uint32 left, uint32 right)
{
	PairQueue *queue = (PairQueue *) search;

	fetch_step(queue, LEFT, left, 0);
	fetch_step(queue, RIGHT, right, 0);
	queue->pairs[queue->count][LEFT] = left;
	queue->pairs[queue->count][RIGHT] = right;
	if (++queue->count == QUEUED_PAIRS)
		flush(queue);
}

/* It does not know of the pairs that wait, which only makes for more proposals. */
static bool
forward_linked(PairSearch *search, uint32 left, uint32 right)
{
	return ((PairQueue *) search)->own->linked(((PairQueue *) search)->own, left, right);
}

static bool
forward_claim(PairSearch *search, double share)
{
	return ((PairQueue *) search)->own->claim(((PairQueue *) search)->own, share);
}

PairSearch *
pair_queue_begin(PairSearch *own, const Items items[2], const Links *links)
{
	PairQueue *queue;

	if (own->count[LEFT] + own->count[RIGHT] < (uint32) mdclean_min_indexed_values)
		return own;
	queue = new_object(PairQueue);
	*queue = (PairQueue){.search = *own, .own = own, .items = items, .links = links};
	queue->search.propose = enqueue;
	queue->search.linked = forward_linked;
	queue->search.claim = forward_claim;
	return &queue->search;
}

void
pair_queue_end(PairSearch *queued, PairSearch *own)
{
	if (queued != own)
		flush((PairQueue *) queued);
}
