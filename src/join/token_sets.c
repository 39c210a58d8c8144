/*
 * token_sets.c
 *	  The texts of a search as multisets of tokens.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/memory.h"
#include "join/token_sets.h"

/* A signature tells sets apart while it has about two bits for each token. */
#define TOKENS_PER_WORD 32
#define MAX_WORDS 64
#define SAMPLE_TEXTS 16

#define FEW_TOKENS 250
#define LANES 8

#define ST_SORT sort_by_size
#define ST_ELEMENT_TYPE TokenSet
#define ST_COMPARE(a, b) ((a)->size - (b)->size)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_numbers
#define ST_ELEMENT_TYPE uint64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* The width of the wide signatures, from a sample of the texts; 0 if one word will do. */
static int
words_for(const PairSearch *search)
{
	uint32 count = Min(search->count[LEFT], SAMPLE_TEXTS);
	uint64 bytes = 0;
	uint32 words;

	for (uint32 i = 0; i < count; i++)
		bytes += VARSIZE_ANY_EXHDR(
			DatumGetPointer(search->values[LEFT][(uint64) i * search->count[LEFT] / count]));
	words = Min(bytes / Max(count, 1) / TOKENS_PER_WORD, MAX_WORDS);
	return words >= 2 ? (int) pg_nextpower2_32(words) : 0;
}

static TokenSet
make_set(Arena *arena, int nwords, const Token *tokens, int32 size)
{
	uint64 *words = arena_take(arena, nwords * sizeof(uint64) + size * sizeof(Token), true);
	TokenSet set = {.tokens = memcpy(words + nwords, tokens, size * sizeof(Token)), .size = size};

	for (int32 i = 0; i < size; i++)
	{
		set.signature ^= UINT64CONST(1) << (tokens[i] & 63);
		set.part_signature ^= (uint32) ((tokens[i] & 96) == 64) << (tokens[i] & 31);
	}
	for (int32 i = 0; i < Min(size, START_TOKENS); i++)
		set.start |= (uint32) (uint8) tokens[i] << 8 * i;
	memset(words, 0, nwords * sizeof(uint64));
	for (int32 i = 0; i < size && nwords > 0; i++)
		words[tokens[i] >> 6 & (nwords - 1)] ^= UINT64CONST(1) << (tokens[i] & 63);
	return set;
}

static void
tokenize_side(TokenSets *sets, const PairSearch *search, const Overlap *overlap, Side side)
{
	MemoryContext scratch = new_context("mdclean tokens");
	Arena arena = {0};

	sets->sets[side] = (TokenSet *) TYPEALIGN(sizeof(TokenSet),
	                                          new_array(TokenSet, (Size) search->count[side] + 1));
	for (uint32 item = 0; item < search->count[side]; item++)
	{
		MemoryContext caller = MemoryContextSwitchTo(scratch);
		Token *tokens;
		int32 size = overlap->tokenize(text_in_turn(search, side, item), &tokens);

		MemoryContextSwitchTo(caller);
		CHECK_FOR_INTERRUPTS();
		if (size > 0)
		{
			sets->sets[side][sets->count[side]] = make_set(&arena, sets->nwords, tokens, size);
			sets->sets[side][sets->count[side]++].item = item;
		}
		MemoryContextReset(scratch);
	}
	MemoryContextDelete(scratch);
	sort_by_size(sets->sets[side], sets->count[side]);
}

static List *
distinct_sizes(const TokenSet *sets, uint32 count)
{
	List *sizes = NIL;

	for (uint32 i = 0; i < count; i++)
		if (i == 0 || sets[i].size != sets[i - 1].size)
			sizes = lappend_int(sizes, sets[i].size);
	return sizes;
}

/* The least overlap that any partner needs.  With no possible partner, it cannot be met. */
static int32
least_overlap(int32 size, const List *partner_sizes, const Overlap *overlap, double limit)
{
	CHECK_FOR_INTERRUPTS();
	foreach_int(partner, partner_sizes)
	{
		int32 required = overlap->required(size, partner, limit);

		if (required <= Min(size, partner))
			return required;
	}
	return size + 1;
}

TokenSets
token_sets_create(const PairSearch *search, const Overlap *overlap)
{
	TokenSets sets = {.nwords = words_for(search)};
	Side last = search->symmetric ? LEFT : RIGHT;

	for (Side side = LEFT; side <= last; side++)
		tokenize_side(&sets, search, overlap, side);
	sets.count[RIGHT] = sets.count[last];
	sets.sets[RIGHT] = sets.sets[last];
	return sets;
}

void
token_sets_bound(TokenSets *sets, const Overlap *overlap, double limit)
{
	List *sizes[2] = {distinct_sizes(sets->sets[LEFT], sets->count[LEFT])};
	Side last = sets->sets[LEFT] == sets->sets[RIGHT] ? LEFT : RIGHT;

	sizes[RIGHT] =
		last == LEFT ? sizes[LEFT] : distinct_sizes(sets->sets[RIGHT], sets->count[RIGHT]);
	for (Side side = LEFT; side <= last; side++)
	{
		sets->least_overlap[side] =
			new_array(int32, sizes[side] != NIL ? llast_int(sizes[side]) + 1 : 0);
		foreach_int(size, sizes[side])
			sets->least_overlap[side][size] = least_overlap(size, sizes[!side], overlap, limit);
	}
	sets->least_overlap[RIGHT] = sets->least_overlap[last];
}

#define ST_SORT sort_many_tokens
#define ST_ELEMENT_TYPE Token
#define ST_COMPARE(a, b) (*(a) - *(b))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/* Each token goes after those that are less.  Counting them takes no branch. */
static void
sort_few_tokens(Token *tokens, int32 size)
{
	typedef int16 Lanes __attribute__((vector_size(LANES * sizeof(int16)), aligned(2), may_alias));
	int16 keys[FEW_TOKENS + 2 * LANES];
	int16 less[FEW_TOKENS + 2 * LANES];
	uint8 taken[FEW_TOKENS] = {0};

	for (int32 i = 0; i < size + 2 * LANES; i++)
		keys[i] = (int16) (i < size ? tokens[i] + PG_INT16_MIN : PG_INT16_MAX);
	for (int32 i = 0; i < size; i += 2 * LANES)
	{
		Lanes counts[2] = {{0}};

		for (int32 j = 0; j < size; j++)
		{
			counts[0] -= *(const Lanes *) &keys[i] > keys[j];
			counts[1] -= *(const Lanes *) &keys[i + LANES] > keys[j];
		}
		memcpy(less + i, counts, sizeof(counts));
	}
	for (int32 i = 0; i < size; i++)
		tokens[less[i] + taken[less[i]]++] = keys[i] - PG_INT16_MIN;
}

/* By token, its place from the rarest up.  Also counts the tokens. */
static Token *
ranks_by_frequency(TokenSets *sets, Side last)
{
	uint64 *order = new_zeroed_array(uint64, TOKEN_LIMIT);
	Token *ranks = new_array(Token, TOKEN_LIMIT);
	uint32 count = 0;

	for (Side side = LEFT; side <= last; side++)
		for (const TokenSet *set = sets->sets[side]; set < sets->sets[side] + sets->count[side];
		     set++)
		{
			CHECK_FOR_INTERRUPTS();
			prefetch_value(
				PointerGetDatum(Min(set + 12, sets->sets[side] + sets->count[side] - 1)->tokens));
			for (int32 i = 0; i < set->size; i++)
				order[set->tokens[i]]++;
		}
	for (uint32 token = 0; token < TOKEN_LIMIT; token++)
		if (order[token] > 0)
			order[count++] = order[token] * TOKEN_LIMIT + token;
	sort_numbers(order, count);
	sets->ntokens = count;
	for (uint32 rank = 0; rank < count; rank++)
		ranks[order[rank] % TOKEN_LIMIT] = rank;
	pfree(order);
	return ranks;
}

void
token_sets_rank(TokenSets *sets)
{
	Side last = sets->sets[LEFT] == sets->sets[RIGHT] ? LEFT : RIGHT;
	Token *ranks;

	if (sets->is_ranked)
		return;
	sets->is_ranked = true;
	ranks = ranks_by_frequency(sets, last);
	for (Side side = LEFT; side <= last; side++)
		for (TokenSet *set = sets->sets[side]; set < sets->sets[side] + sets->count[side]; set++)
		{
			CHECK_FOR_INTERRUPTS();
			prefetch_value(
				PointerGetDatum(Min(set + 12, sets->sets[side] + sets->count[side] - 1)->tokens));
			for (int32 i = 0; i < set->size; i++)
				set->tokens[i] = ranks[set->tokens[i]];
			if (set->size <= FEW_TOKENS)
				sort_few_tokens(set->tokens, set->size);
			else
				sort_many_tokens(set->tokens, set->size);
		}
}
