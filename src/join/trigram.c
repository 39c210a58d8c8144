/*
 * trigram.c
 *	  pg_trgm's similarity(), to the last bit.
 *
 * Words are runs of letters and digits, in lower case, with two spaces before and one after.  A
 * trigram of more than three bytes is hashed to three.  The score is the Jaccard index as a float4.
 * Asking the locale about each character is most of pg_trgm's time, so the answers are kept.
 */
#include "postgres.h"

#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "tsearch/ts_locale.h"
#include "utils/pg_crc.h"

#include "base/memory.h"
#include "join/overlap_search.h"

#define KNOWN_LETTERS 8192
#define SHORT_TEXT 126

typedef struct Letter
{
	uint32 bytes; /* of the character, as read; 0 if the place is free */
	uint8 size;   /* of its lower case; 0 if it is not part of a word */
	char lower[MAX_MULTIBYTE_CHAR_LEN];
} Letter;

/* A set of trigrams, by open addressing.  No trigram is 0, since its fourth byte is 1. */
typedef struct Trigrams
{
	int32 count;
	uint32 *members;
	uint32 mask;
	uint32 *slots;
	uint32 short_members[2 * SHORT_TEXT + 4];
	uint32 short_slots[4 * SHORT_TEXT + 8];
} Trigrams;

static const Letter space = {' ', 1, " "};

static pg_noinline void
learn_letter(Letter *letter, uint32 bytes, const char *character, int size)
{
	char *text = pnstrdup(character, size);
	char *lower = is_word_character(text) ? lower_case(text) : pstrdup("");

	*letter = (Letter){bytes, Min(strlen(lower), MAX_MULTIBYTE_CHAR_LEN)};
	memcpy(letter->lower, lower, letter->size);
	pfree(lower);
	pfree(text);
}

/* Reads the character at *next, and moves past it. */
static inline Letter
read_letter(const char **next, const char *end)
{
	static Letter known[KNOWN_LETTERS];
	int size = IS_HIGHBIT_SET(**next) ? Min(pg_encoding_mblen(GetDatabaseEncoding(), *next), (int) (end - *next)) : 1;
	uint32 bytes = (uint8) **next;
	Letter *letter;

	for (int i = 1; i < size; i++)
		bytes = bytes << 8 | (uint8) (*next)[i];
	letter = &known[size == 1 ? bytes : murmurhash32(bytes) % KNOWN_LETTERS];
	if (unlikely(letter->bytes != bytes))
		learn_letter(letter, bytes, *next, size);
	*next += size;
	return *letter;
}

static inline uint32
trigram_of(const Letter letters[3])
{
	pg_crc32 crc;
	uint32 trigram = 0;

	if (letters[0].size + letters[1].size + letters[2].size == 3)
	{
		char bytes[sizeof(uint32)] = {letters[0].lower[0], letters[1].lower[0], letters[2].lower[0], 1};

		return *(uint32 *) memcpy(&trigram, bytes, sizeof(bytes));
	}
	INIT_LEGACY_CRC32(crc);
	for (int i = 0; i < 3; i++)
		COMP_LEGACY_CRC32(crc, letters[i].lower, letters[i].size);
	FIN_LEGACY_CRC32(crc);
	((char *) &crc)[3] = 1;
	return crc;
}

static inline uint32 *
slot_for(const Trigrams *set, uint32 trigram)
{
	uint32 slot = murmurhash32(trigram) & set->mask;

	while (set->slots[slot] != 0 && set->slots[slot] != trigram)
		slot = (slot + 1) & set->mask;
	return &set->slots[slot];
}

static inline void
add_trigram(Trigrams *set, Letter window[3], Letter next)
{
	uint32 trigram;
	uint32 *slot;

	window[0] = window[1];
	window[1] = window[2];
	window[2] = next;
	trigram = trigram_of(window);
	slot = slot_for(set, trigram);
	set->members[set->count] = trigram;
	set->count += *slot == 0;
	*slot = trigram;
}

/* A text of n bytes has at most n + 1 trigrams. */
static void
collect_trigrams(Trigrams *set, Datum value)
{
	const char *next = VARDATA_ANY(DatumGetPointer(value));
	Size size = VARSIZE_ANY_EXHDR(DatumGetPointer(value));
	const char *end = next + size;
	Letter window[3] = {space, space, space};
	bool in_word = false;

	set->count = 0;
	set->mask = pg_nextpower2_32(Min(4 * size + 8, (Size) 1 << 25)) - 1;
	set->members = size <= SHORT_TEXT ? set->short_members : new_array(uint32, size + 2);
	set->slots = size <= SHORT_TEXT ? set->short_slots : new_array(uint32, (Size) set->mask + 1);
	memset(set->slots, 0, ((Size) set->mask + 1) * sizeof(uint32));
	while (next < end || in_word)
	{
		Letter letter = next < end ? read_letter(&next, end) : (Letter){0};

		CHECK_FOR_INTERRUPTS();
		if (letter.size > 0 || in_word)
			add_trigram(set, window, letter.size > 0 ? letter : space);
		in_word = letter.size > 0;
		if (!in_word)
			window[1] = space;
	}
}

static void
release_trigrams(Trigrams *set)
{
	if (set->slots == set->short_slots)
		return;
	pfree(set->members);
	pfree(set->slots);
}

static bool
trigram_holds(Datum a, Datum b, Threshold threshold)
{
	Trigrams x;
	Trigrams y;
	int32 shared = 0;

	collect_trigrams(&x, a);
	collect_trigrams(&y, b);
	for (int32 i = 0; i < x.count; i++)
		shared += *slot_for(&y, x.members[i]) != 0;
	release_trigrams(&x);
	release_trigrams(&y);
	return score_meets(shared > 0 ? (float4) shared / (float4) (x.count + y.count - shared) : 0, threshold);
}

static int32
trigram_tokens(Datum value, Token **tokens)
{
	Trigrams set;

	collect_trigrams(&set, value);
	*tokens = new_array(Token, set.count);
	for (int32 i = 0; i < set.count; i++)
		(*tokens)[i] = murmurhash32(set.members[i]) >> 16;
	return set.count;
}

/* A float4 may round a score up to the limit. */
static int32
required_trigrams(int32 a, int32 b, double limit)
{
	return (int32) (limit / (1 + limit) * ((double) a + b) * (1 - 1e-6)) + 1;
}

static void
trigram_search(PairSearch *search)
{
	overlap_search(search, &(Overlap){trigram_tokens, required_trigrams});
}

const MeasureKernel trigram_kernel = {trigram_holds, trigram_search};
