/*
 * overlap_scan.c
 *	  Compares the sets of a short list by signature.
 *
 * The list is in the order of size.  Each size needs its own overlap with a given set, and so
 * allows its own number of differing bits; the scan ends at the first that the set cannot satisfy.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/memory.h"
#include "join/overlap_scan.h"
#include "join/signature.h"

/* How many sets of a scan make one task. */
#define TASK_SETS 1024

/* So few are scanned without asking first whether they are all linked. */
#define FEW_SETS 16

/* Sizes that have fewer sets are scanned together, under the loosest of their bounds. */
#define SHORT_RUN 48

/* Ranking costs about as much as an exact test for each set, and this many more. */
#define COST_OF_RANKING 500

/* A pair that passes the signatures costs as much as this many that do not. */
#define COST_OF_PASSING 64
#define SAMPLE_PAIRS 512
#define SAMPLE_STRIDE 16

/* The sets of one size, and what they need to pair with the size that is being tried. */
typedef struct Run
{
	uint32 end;
	int32 size;
	int32 required;
	int32 most_bits;
} Run;

/* One side of a list, laid out for scanning. */
typedef struct Partners
{
	Side side;
	const Posting *postings;
	uint64 *signatures;
	Run *runs;
	uint32 nruns;
	uint32 first_run; /* those before it are too small */
	uint32 end_run;   /* and those from here too large */
} Partners;

/*
 * Whether the tokens of a from i on and those of b from j on have this many in common.  Both must
 * be ranked.
 */
static bool
rests_share(const TokenSet *a, int32 i, const TokenSet *b, int32 j, int32 wanted)
{
	while (wanted > 0 && Min(a->size - i, b->size - j) >= wanted)
	{
		Token x = a->tokens[i];
		Token y = b->tokens[j];

		wanted -= x == y;
		i += x <= y;
		j += y <= x;
	}
	return wanted <= 0;
}

/*
 * Whether the tokens of a before i and those of b before j have more than depth in common.  The two
 * then meet in another list too, that of their first common tokens.
 */
static bool
meet_elsewhere(const TokenSet *a, int32 i, const TokenSet *b, int32 j, int depth)
{
	return rests_share(&(TokenSet){.tokens = a->tokens, .size = i}, 0,
	                   &(TokenSet){.tokens = b->tokens, .size = j}, 0, depth + 1);
}

/* At most the number of tokens that only one of the two sets has. */
static inline int32
differing_bits(const OverlapSearch *context, const TokenSet *a, const TokenSet *b)
{
	uint64 part = a->part_signature ^ b->part_signature;
	int32 bits = 0;

	if (context->sets.nwords == 0)
		return count_bits(part) + count_bits(a->signature ^ b->signature ^ part);
	for (int i = 0; i < context->sets.nwords; i++)
		bits += pg_popcount64(wide_signature(&context->sets, a)[i] ^
		                      wide_signature(&context->sets, b)[i]);
	return bits;
}

static inline int
common_start(const TokenSet *a, const TokenSet *b)
{
	return a->start == b->start ? START_TOKENS : pg_rightmost_one_pos32(a->start ^ b->start) / 8;
}

/* Whether the tokens themselves allow the pair.  They are looked at once that has proved worth it.
 */
static bool
tokens_allow(OverlapSearch *context, Side side, Posting one, Posting other, int32 wanted)
{
	TokenSets *sets = &context->sets;

	if (!sets->is_ranked &&
	    ++context->unchecked < (uint64) sets->count[LEFT] + sets->count[RIGHT] + COST_OF_RANKING)
		return true;
	token_sets_rank(sets);
	return rests_share(set_of(context, side, one), one.next, set_of(context, !side, other),
	                   other.next, wanted);
}

/* Proposes the pair unless a cheaper test rules it out.  The two share depth tokens so far. */
static void
consider(OverlapSearch *context, Side side, Posting one, Posting other, int depth)
{
	const TokenSet *a = set_of(context, side, one);
	const TokenSet *b = set_of(context, !side, other);
	int start = common_start(a, b);
	int32 required = context->overlap->required(a->size, b->size, context->limits[start]);
	uint32 left = side == LEFT ? a->item : b->item;
	uint32 right = side == LEFT ? b->item : a->item;
	PairSearch *search = context->search;

	if (differing_bits(context, a, b) <= a->size - required + b->size - required && a != b &&
	    start >= context->least_start && start <= context->most_start &&
	    depth + Min(a->size - one.next, b->size - other.next) >= required &&
	    (depth > 0 ? !meet_elsewhere(a, one.next, b, other.next, depth)
	               : !search->linked(search, left, right)) &&
	    tokens_allow(context, side, one, other, required - depth))
		search->propose(search, left, right);
}

/* At depth 0 it says no, since the processes that share a search know different links. */
static bool
all_linked(const OverlapSearch *context, const PostingList *list)
{
	PairSearch *search = context->search;

	for (Side side = LEFT; side <= RIGHT && list->depth > 0; side++)
		for (uint32 i = 0; i < list->count[side]; i++)
			if (!search->linked(
					search, set_of(context, LEFT, list->postings[LEFT][side == LEFT ? i : 0])->item,
					set_of(context, RIGHT, list->postings[RIGHT][side == RIGHT ? i : 0])->item))
				return false;
	return list->depth > 0;
}

static Partners
lay_out(const OverlapSearch *context, const PostingList *list, Side side)
{
	uint32 count = list->count[side];
	Partners partners = {
		.side = side, .postings = list->postings[side], .signatures = new_array(uint64, count)};
	int32 largest = count > 0 ? set_of(context, side, partners.postings[count - 1])->size : 0;

	partners.runs = new_array(Run, Min(count, (uint32) largest));
	for (uint32 j = 0; j < count; j++)
	{
		const TokenSet *set = set_at(context, list, side, &partners.postings[j]);

		partners.signatures[j] = set->signature;
		if (j == 0 || set->size != partners.runs[partners.nruns - 1].size)
			partners.runs[partners.nruns++].size = set->size;
		partners.runs[partners.nruns - 1].end = j + 1;
	}
	return partners;
}

/* Sets the runs' bounds for a larger size.  Sets of one size meet when the left one is tried. */
static void
prepare_for_size(const OverlapSearch *context, Partners *partners, int32 size)
{
	while (partners->first_run < partners->nruns &&
	       partners->runs[partners->first_run].size < size + (partners->side == LEFT))
		partners->first_run++;
	for (partners->end_run = partners->first_run; partners->end_run < partners->nruns;
	     partners->end_run++)
	{
		Run *run = &partners->runs[partners->end_run];

		run->required = required_overlap(context, size, run->size);
		run->most_bits = size - run->required + run->size - run->required;
		if (run->required > size)
			break;
	}
}

/* Considers the partners from first to before end whose signature is near enough. */
static void
scan_range(OverlapSearch *context, const Partners *partners, Posting one, int depth, uint32 first,
           uint32 end, int32 most_bits)
{
	uint64 signature = set_of(context, !partners->side, one)->signature;

	for (uint32 j = first; j < end; j += SIGNATURE_BATCH)
	{
		uint16 found[SIGNATURE_BATCH];
		int nfound = signature_scan(partners->signatures + j, (int) Min(end - j, SIGNATURE_BATCH),
		                            signature, most_bits, found);

		for (int f = 0; f < nfound; f++)
		{
			CHECK_FOR_INTERRUPTS();
			consider(context, !partners->side, one, partners->postings[j + found[f]], depth);
		}
	}
}

/* Tries one set with the partners from first on, as far as the tokens left to it can satisfy. */
static void
scan_runs(OverlapSearch *context, const Partners *partners, Posting one, int depth, uint32 first)
{
	int32 possible = depth + set_of(context, !partners->side, one)->size - one.next;
	int32 most_bits = -1;
	uint32 end = first;

	for (const Run *run = partners->runs + partners->first_run;
	     run < partners->runs + partners->end_run && run->required <= possible; run++)
	{
		end = run->end;
		most_bits = Max(most_bits, run->most_bits);
		if (end - first < SHORT_RUN)
			continue;
		scan_range(context, partners, one, depth, first, end, most_bits);
		first = end;
		most_bits = -1;
	}
	scan_range(context, partners, one, depth, first, end, most_bits);
}

/* Tries the first count sets of one side with the sets of the other that are no smaller. */
static void
scan_side(OverlapSearch *context, const PostingList *list, Side side, uint32 count)
{
	Partners partners = lay_out(context, list, !side);
	bool claimed = true;
	int32 size = 0;

	for (uint32 i = 0; i < count; i++)
	{
		Posting one = list->postings[side][i];
		uint32 first;

		CHECK_FOR_INTERRUPTS();
		if (i % 64 == 1 && count > FEW_SETS && all_linked(context, list))
			break;
		if (list->depth == 0 && i % TASK_SETS == 0)
			claimed = context->search->claim(context->search, (double) Min(TASK_SETS, count - i) /
			                                                      context->sets.count[side] / 2);
		if (!claimed)
			continue;
		if (size != set_of(context, side, one)->size)
		{
			size = set_of(context, side, one)->size;
			prepare_for_size(context, &partners, size);
		}
		first = partners.first_run > 0 ? partners.runs[partners.first_run - 1].end : 0;
		scan_runs(context, &partners, one, list->depth, context->search->symmetric ? i + 1 : first);
	}
	pfree(partners.signatures);
	pfree(partners.runs);
}

void
scan_postings(OverlapSearch *context, const PostingList *list, const uint32 counts[2])
{
	for (Side side = LEFT; side <= last_side(context); side++)
		if (counts[side] > 0)
			scan_side(context, list, side, counts[side]);
}

/* Under a loose threshold, or between long texts, many pairs pass the signatures by chance. */
double
estimate_pair_cost(const OverlapSearch *context)
{
	const TokenSet *sets = context->sets.sets[LEFT];
	uint32 count = context->sets.count[LEFT];
	uint32 nsamples = Min(count / SAMPLE_STRIDE, SAMPLE_PAIRS);
	int passed = 0;

	for (uint32 sample = 0; sample < nsamples; sample++)
	{
		const TokenSet *a = &sets[(uint64) sample * count / nsamples];
		const TokenSet *b = a + SAMPLE_STRIDE - 1; /* of about the same size */

		passed += count_bits(a->signature ^ b->signature) <=
		          a->size + b->size - 2 * required_overlap(context, a->size, b->size);
	}
	return Max(1 + 4 * context->sets.nwords,
	           1 + (double) COST_OF_PASSING * passed / Max(nsamples, 1));
}
