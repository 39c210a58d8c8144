/*
 * trigram.c
 *	  pg_trgm's similarity(), to the last bit.
 *
 * Words are runs of letters and digits, in lower case, with two spaces before and one after.  A
 * trigram of more than three bytes is hashed to three.  The score is the Jaccard index as a float4.
 * Asking the locale about each character is most of pg_trgm's time, so the answers are kept.
 */
#include "postgres.h"

#include "catalog/pg_collation.h"
#include "common/hashfn.h"
#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "tsearch/ts_locale.h"
#include "utils/formatting.h"
#include "utils/pg_crc.h"

#include "base/memory.h"
#include "join/chars.h"
#include "join/overlap_search.h"

#define KNOWN_LETTERS 8192
#define SHORT_TEXT 126
#define SHORT_SLOTS 512

/* The bytes of a character, the first highest.  No byte is 0. */
typedef uint32 Letter;

typedef struct KnownLetter
{
	Letter letter; /* 0 if the place is free */
	Letter lower;  /* 0 if it is not part of a word */
} KnownLetter;

/* A set of trigrams, by open addressing.  No trigram is 0, since bit 24 is set. */
typedef struct Trigrams
{
	int32 count;
	uint32 *members;
	uint32 mask;
	uint32 *slots;
	uint32 short_members[2 * SHORT_TEXT + 4];
	uint32 short_slots[SHORT_SLOTS];
} Trigrams;

static inline Letter
letter_of(const char *bytes, int size)
{
	Letter letter = 0;

	for (int i = 0; i < size; i++)
		letter = letter << 8 | (uint8) bytes[i];
	return letter;
}

/* The lower case of a character, or 0 if it is not part of a word. */
static pg_noinline Letter
ask_locale(const char *character, int size)
{
	char *text = pnstrdup(character, size);
	char *lower = is_word_character(text) ? lower_case(text) : pstrdup("");
	Letter letter = letter_of(lower, (int) strlen(lower));

	pfree(lower);
	pfree(text);
	return letter;
}

/* The lower case of the character at *next, or 0.  It moves past it. */
static inline Letter
read_letter(const char **next, const char *end)
{
	static KnownLetter letters[KNOWN_LETTERS];
	Letter letter = (uint8) * *next;
	KnownLetter *known = &letters[letter];
	int size = 1;

	if (IS_HIGHBIT_SET(letter))
	{
		size = Min(pg_encoding_mblen(GetDatabaseEncoding(), *next), (int) (end - *next));
		letter = letter_of(*next, size);
		known = &letters[murmurhash32(letter) % KNOWN_LETTERS];
		CHECK_FOR_INTERRUPTS();
	}
	if (unlikely(known->letter != letter))
		*known = (KnownLetter){letter, ask_locale(*next, size)};
	*next += size;
	return known->lower;
}

/* pg_trgm keeps the first three bytes of the CRC as it lies in memory. */
static uint32
hashed_trigram(Letter a, Letter b, Letter c)
{
	const Letter letters[] = {a, b, c};
	char bytes[sizeof(letters)];
	int size = 0;
	pg_crc32 crc;

	for (size_t i = 0; i < lengthof(letters); i++)
		for (int shift = pg_leftmost_one_pos32(letters[i]) & ~7; shift >= 0; shift -= 8)
			bytes[size++] = (char) (letters[i] >> shift);
	INIT_LEGACY_CRC32(crc);
	COMP_LEGACY_CRC32(crc, bytes, size);
	FIN_LEGACY_CRC32(crc);
	return letter_of((char *) &crc, 3);
}

static inline uint32
trigram_of(Letter a, Letter b, Letter c)
{
	return 1 << 24 | ((a | b | c) <= PG_UINT8_MAX ? a << 16 | b << 8 | c : hashed_trigram(a, b, c));
}

static inline uint32 *
slot_for(const Trigrams *set, uint32 trigram)
{
	uint32 slot = (uint32) (trigram * UINT64CONST(0x9e3779b97f4a7c15) >> 32) & set->mask;

	while (unlikely((set->slots[slot] != 0) & (set->slots[slot] != trigram)))
		slot = (slot + 1) & set->mask;
	return &set->slots[slot];
}

/*
 * Lists them with repeats, and returns their number, which for n bytes is at most n + 1.  Where
 * words end cannot be predicted, so a trigram is always written, and counted only if it is one.
 */
static inline int32
list_trigrams(const char *next, const char *end, uint32 *trigrams)
{
	Letter before_last = ' ';
	Letter last = ' ';
	int32 count = 0;

	while (next < end)
	{
		Letter letter = read_letter(&next, end);
		Letter in_word = -(Letter) (letter != 0); /* a mask */

		letter |= ' ' & ~in_word;
		trigrams[count] = trigram_of(before_last, last, letter);
		count += (letter != ' ') | (last != ' ');
		before_last = (last & in_word) | (' ' & ~in_word);
		last = letter;
	}
	trigrams[count] = trigram_of(before_last, last, ' ');
	return count + (last != ' ');
}

static void
collect_trigrams(Trigrams *set, Datum value)
{
	const char *bytes = VARDATA_ANY(DatumGetPointer(value));
	Size size = text_size(value);
	bool is_short = size <= SHORT_TEXT;
	int32 listed;
	int32 count = 0;

	set->mask = (is_short ? SHORT_SLOTS : pg_nextpower2_32(Min(4 * size + 8, (Size) 1 << 25))) - 1;
	set->members = is_short ? set->short_members : new_array(uint32, size + 2);
	set->slots = is_short ? set->short_slots : new_array(uint32, (Size) set->mask + 1);
	memset(set->slots, 0, ((Size) set->mask + 1) * sizeof(uint32));
	listed = list_trigrams(bytes, bytes + size, set->members);
	for (int32 i = 0; i < listed; i++)
	{
		uint32 trigram = set->members[i];
		uint32 *slot = slot_for(set, trigram);

		set->members[count] = trigram;
		count += *slot == 0;
		*slot = trigram;
	}
	set->count = count;
}

/* Whether it has any trigram. */
static bool
has_word(Datum value)
{
	const char *next = VARDATA_ANY(DatumGetPointer(value));
	const char *end = next + text_size(value);

	while (next < end)
		if (read_letter(&next, end) != 0)
			return true;
	return false;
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

	if (a == b)
		return score_meets(has_word(a), threshold);
	collect_trigrams(&x, a);
	collect_trigrams(&y, b);
	for (int32 i = 0; i < x.count; i++)
		shared += *slot_for(&y, x.members[i]) != 0;
	release_trigrams(&x);
	release_trigrams(&y);
	return score_meets(shared > 0 ? (float4) shared / (float4) (x.count + y.count - shared) : 0,
	                   threshold);
}

/* A token is a hash of a trigram. */
static int32
trigram_tokens(Datum value, Token **tokens)
{
	Trigrams set;

	collect_trigrams(&set, value);
	*tokens = new_array(Token, set.count);
	for (int32 i = 0; i < set.count; i++)
		(*tokens)[i] = (Token) (set.members[i] * UINT64CONST(0x9e3779b97f4a7c15) >> 48);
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
