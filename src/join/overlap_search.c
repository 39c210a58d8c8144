/*
 * overlap_search.c
 *	  Candidates for a score that needs two texts to share many tokens.
 *
 * With each set sorted from its rarest token, two sets that share enough have their first common
 * token near the start of both: the prefix filter.  So the sets are listed under each token of
 * their prefixes.  A list that is still long is split in the same way by the second common token,
 * and so on, which keeps the work below quadratic when no token is rare.  A short list is scanned
 * by signature (overlap_scan.c).
 *
 * A score may ask less of texts that start alike.  Granting that to every pair would blunt the
 * filters, so a large search takes two passes: all sets under the strict bound, and then those with
 * each first token under the loose one.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "base/settings.h"
#include "join/all_pairs.h"
#include "join/overlap_scan.h"
#include "join/overlap_search.h"

#define MAX_DEPTH 8

/* A split lists its tokens in about this many rounds, to hold fewer postings at once. */
#define ROUNDS 4
#define SMALL_ROUND 100000

/* The values of a byte of TokenSet.start. */
#define FIRST_BYTES 256

/* set_at(), for a pass that reads the tokens too. */
static inline const TokenSet *
set_in_turn(const OverlapSearch *context, const PostingList *list, Side side,
            const Posting *posting)
{
	if (posting + LOOKAHEAD / 2 < list->postings[side] + list->count[side])
		__builtin_prefetch(set_of(context, side, posting[LOOKAHEAD / 2])->tokens);
	return set_at(context, list, side, posting);
}

/* The next common token must come before this position. */
static inline int32
prefix_end(const OverlapSearch *context, Side side, const TokenSet *set, int depth)
{
	return Min(set->size, set->size - context->sets.least_overlap[side][set->size] + depth + 1);
}

/* A split costs a posting for each token of a prefix. */
static bool
is_worth_splitting(const OverlapSearch *context, const PostingList *list)
{
	double pairs = (double) list->count[LEFT] * list->count[RIGHT] * context->pair_cost;
	double postings = 0;

	if (list->depth == MAX_DEPTH ||
	    pairs <=
	        (double) mdclean_min_indexed_values * (list->count[LEFT] + list->count[RIGHT]) / 2 + 4)
		return false;
	for (Side side = LEFT; side <= last_side(context); side++)
		for (const Posting *posting = list->postings[side];
		     posting < list->postings[side] + list->count[side]; posting++)
			postings +=
				Max(prefix_end(context, side, set_at(context, list, side, posting), list->depth) -
			            posting->next,
			        0);
	return pairs > postings * mdclean_min_indexed_values / (context->search->symmetric ? 1 : 2);
}

/* By token: how many postings come before its own. */
static uint64 *
count_postings(const OverlapSearch *context, const PostingList *list, Side side)
{
	uint64 *before = new_zeroed_array(uint64, context->sets.ntokens + 1);

	for (const Posting *posting = list->postings[side];
	     posting < list->postings[side] + list->count[side]; posting++)
	{
		const TokenSet *set = set_in_turn(context, list, side, posting);
		int32 prefix = prefix_end(context, side, set, list->depth);

		CHECK_FOR_INTERRUPTS();
		for (int32 i = posting->next; i < prefix; i++)
			before[set->tokens[i] + 1]++;
	}
	for (uint32 token = 0; token < context->sets.ntokens; token++)
		before[token + 1] += before[token];
	return before;
}

/* The postings of the tokens from first to before end, token by token. */
static Posting *
make_postings(const OverlapSearch *context, const PostingList *list, Side side,
              const uint64 *before, uint32 first, uint32 end)
{
	Posting *postings = new_array(Posting, before[end] - before[first]);
	uint32 *filled = new_zeroed_array(uint32, end - first);

	for (const Posting *posting = list->postings[side];
	     posting < list->postings[side] + list->count[side]; posting++)
	{
		const TokenSet *set = set_in_turn(context, list, side, posting);
		int32 prefix = prefix_end(context, side, set, list->depth);

		CHECK_FOR_INTERRUPTS();
		for (int32 i = posting->next; i < prefix && set->tokens[i] < end; i++)
			if (set->tokens[i] >= first)
				postings[before[set->tokens[i]] - before[first] +
				         filled[set->tokens[i] - first]++] = (Posting){posting->set, i + 1};
	}
	pfree(filled);
	return postings;
}

static void search_list(OverlapSearch *context, PostingList list);

/* Searches the list of each token from first to before end, one level deeper. */
static void
search_tokens(OverlapSearch *context, const PostingList *list, uint64 *const before[2],
              uint32 first, uint32 end)
{
	Posting *postings[2] = {make_postings(context, list, LEFT, before[LEFT], first, end)};

	postings[RIGHT] = context->search->symmetric
	                      ? postings[LEFT]
	                      : make_postings(context, list, RIGHT, before[RIGHT], first, end);
	for (uint32 token = first; token < end; token++)
	{
		PostingList sharing = {.depth = list->depth + 1};

		for (Side side = LEFT; side <= RIGHT; side++)
		{
			sharing.count[side] = before[side][token + 1] - before[side][token];
			sharing.postings[side] = postings[side] + (before[side][token] - before[side][first]);
		}
		if (Min(sharing.count[LEFT], sharing.count[RIGHT]) > context->search->symmetric &&
		    (list->depth > 0 ||
		     context->search->claim(context->search,
		                            (double) sharing.count[LEFT] /
		                                (double) before[LEFT][context->sets.ntokens])))
			search_list(context, sharing);
	}
	for (Side side = LEFT; side <= last_side(context); side++)
		pfree(postings[side]);
}

/* Sets that keep sharing their tokens would only be multiplied. */
static bool
thins_out(const OverlapSearch *context, const PostingList *list, uint64 *const before[2])
{
	double pairs = 0;

	for (uint32 token = 0; token < context->sets.ntokens; token++)
		pairs += (double) (before[LEFT][token + 1] - before[LEFT][token]) *
		         (double) (before[RIGHT][token + 1] - before[RIGHT][token]);
	return pairs < 0.9 * list->count[LEFT] * list->count[RIGHT];
}

/* Lists the sets under each token that could be their next common one, and searches those lists. */
static void
split(OverlapSearch *context, const PostingList *list)
{
	uint64 *before[2] = {count_postings(context, list, LEFT)};
	uint32 ntokens = context->sets.ntokens;
	uint64 round;
	bool thins;

	before[RIGHT] =
		context->search->symmetric ? before[LEFT] : count_postings(context, list, RIGHT);
	round = (before[LEFT][ntokens] + before[RIGHT][ntokens]) / ROUNDS + SMALL_ROUND;
	thins = thins_out(context, list, before);
	if (!thins)
		scan_postings(context, list, list->count);
	for (uint32 first = 0, end = 0; thins && first < ntokens; first = end)
	{
		while (end < ntokens &&
		       before[LEFT][end] - before[LEFT][first] + before[RIGHT][end] - before[RIGHT][first] <
		           round)
			end++;
		search_tokens(context, list, before, first, end);
	}
	for (Side side = LEFT; side <= last_side(context); side++)
		pfree(before[side]);
}

/* The leading sets that may need no further token. */
static uint32
count_satisfied(const OverlapSearch *context, const PostingList *list, Side side)
{
	uint32 count = 0;

	for (; count < list->count[side]; count++)
	{
		int32 size = set_of(context, side, list->postings[side][count])->size;

		if (required_overlap(context, size, size) > list->depth)
			break;
	}
	return count;
}

/*
 * Proposes the pairs of a list.  Sets that may need no further token are scanned, and only the rest
 * split.
 */
static void
search_list(OverlapSearch *context, PostingList list)
{
	bool splits;
	uint32 scanned[2];

	Assert(list.depth <= MAX_DEPTH);
	for (Side side = LEFT; side <= last_side(context); side++)
		for (uint32 i = 0; i < Min(list.count[side], LOOKAHEAD); i++)
			__builtin_prefetch(set_of(context, side, list.postings[side][i]));
	splits = is_worth_splitting(context, &list);
	if (splits)
		token_sets_rank(&context->sets);
	for (Side side = LEFT; side <= RIGHT; side++)
		scanned[side] = splits ? count_satisfied(context, &list, side) : list.count[side];
	scan_postings(context, &list, scanned);
	for (Side side = LEFT; side <= RIGHT; side++)
	{
		list.postings[side] += scanned[side];
		list.count[side] -= scanned[side];
	}
	if (list.count[LEFT] > 0 && list.count[RIGHT] > 0)
		split(context, &list);
}

static void
begin_pass(OverlapSearch *context, int least_start, int most_start)
{
	context->least_start = least_start;
	context->most_start = most_start;
	token_sets_bound(&context->sets, context->overlap, context->limits[most_start]);
	context->pair_cost = estimate_pair_cost(context);
}

/* Reorders one side's postings by their first token.  Returns where those of each end. */
static uint32 *
sort_by_start(const OverlapSearch *context, Side side, Posting *postings)
{
	const TokenSet *sets = context->sets.sets[side];
	uint32 *ends = new_zeroed_array(uint32, FIRST_BYTES + 1);

	for (uint32 i = 0; i < context->sets.count[side]; i++)
		ends[sets[i].start % FIRST_BYTES + 1]++;
	for (int byte = 0; byte < FIRST_BYTES; byte++)
		ends[byte + 1] += ends[byte];
	for (uint32 i = 0; i < context->sets.count[side]; i++)
		postings[ends[sets[i].start % FIRST_BYTES]++] = (Posting){i, 0};
	return ends;
}

/* Searches among the sets that have each first token.  It reorders the list of all sets. */
static void
search_by_start(OverlapSearch *context, const PostingList *all)
{
	uint32 *ends[2] = {sort_by_start(context, LEFT, all->postings[LEFT])};

	ends[RIGHT] = context->search->symmetric ? ends[LEFT]
	                                         : sort_by_start(context, RIGHT, all->postings[RIGHT]);
	for (int byte = 0; byte < FIRST_BYTES; byte++)
	{
		PostingList alike = {0};

		for (Side side = LEFT; side <= RIGHT; side++)
		{
			uint32 first = byte > 0 ? ends[side][byte - 1] : 0;

			alike.count[side] = ends[side][byte] - first;
			alike.postings[side] = all->postings[side] + first;
		}
		if (Min(alike.count[LEFT], alike.count[RIGHT]) > context->search->symmetric)
			search_list(context, alike);
	}
}

static PostingList
list_of_all(const OverlapSearch *context)
{
	PostingList all = {0};

	for (Side side = LEFT; side <= RIGHT; side++)
	{
		all.count[side] = context->sets.count[side];
		all.postings[side] =
			side <= last_side(context) ? new_array(Posting, all.count[side]) : all.postings[LEFT];
		for (uint32 i = 0; i < all.count[side]; i++)
			all.postings[side][i] = (Posting){i, 0};
	}
	return all;
}

void
overlap_search(PairSearch *search, const Overlap *overlap)
{
	OverlapSearch context = {.search = search, .overlap = overlap};
	double limit = search->threshold.limit;
	PostingList all;
	bool has_two_passes;

	if (score_meets(0, search->threshold))
	{
		propose_all_pairs(search);
		return;
	}
	if (!score_meets(1, search->threshold))
		return;
	for (int start = 0; start <= START_TOKENS; start++)
		context.limits[start] = overlap->eased != NULL ? overlap->eased(limit, start) : limit;
	context.sets = token_sets_create(search, overlap);
	all = list_of_all(&context);
	has_two_passes =
		context.limits[START_TOKENS] < context.limits[0] &&
		Min(all.count[LEFT], all.count[RIGHT]) > (uint32) mdclean_min_indexed_values / 4;
	begin_pass(&context, 0, has_two_passes ? 0 : START_TOKENS);
	search_list(&context, all);
	if (!has_two_passes)
		return;
	begin_pass(&context, 1, START_TOKENS);
	search_by_start(&context, &all);
}
