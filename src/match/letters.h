/*
 * letters.h
 *	  Folded text as the matcher keeps it: its words, its hashes and its edit distances.
 */
#ifndef MDCLEAN_LETTERS_H
#define MDCLEAN_LETTERS_H

#include "mb/pg_wchar.h"

/* A code point.  The few beyond 16 bits share the numbers of the surrogates. */
typedef uint16 Letter;

/* Words with one space between them. */
typedef struct Span
{
	const Letter *at;
	int32 length;
} Span;

/* Edit distances and Jaro-Winkler look at no more letters than this. */
#define MAX_MEASURED 64

static inline Letter
letter_of(pg_wchar code)
{
	return code <= PG_UINT16_MAX ? (Letter) code : (Letter) (0xD800 + code % 0x800);
}

static inline bool
is_digit(pg_wchar letter)
{
	return letter >= '0' && letter <= '9';
}

/* A Chinese character, which is a word by itself. */
static inline bool
is_ideograph(pg_wchar letter)
{
	return (letter >= 0x3400 && letter <= 0x9FFF) || (letter >= 0xD800 && letter <= 0xDFFF);
}

/* Takes the first word off *rest.  False if there is none. */
static inline bool
next_word(Span *rest, Span *word)
{
	int32 length = 0;

	if (rest->length <= 0)
		return false;
	while (length < rest->length && rest->at[length] != ' ')
		length++;
	*word = (Span){rest->at, length};
	*rest = length < rest->length ? (Span){rest->at + length + 1, rest->length - length - 1}
	                              : (Span){0};
	return true;
}

/*
 * Stored models and indexes hold these hashes, so they must be the same on every machine and in
 * every release.  PostgreSQL's own follow the byte order.
 */
#define HASH_START UINT64CONST(0xcbf29ce484222325)

static inline uint64
hash_add(uint64 hash, uint32 item)
{
	return (hash ^ item) * UINT64CONST(0x100000001b3);
}

static inline uint64
hash_mix(uint64 hash)
{
	hash = (hash ^ (hash >> 30)) * UINT64CONST(0xbf58476d1ce4e5b9);
	hash = (hash ^ (hash >> 27)) * UINT64CONST(0x94d049bb133111eb);
	return hash ^ (hash >> 31);
}

static inline uint32
hash_pair(uint32 a, uint32 b)
{
	return (uint32) hash_mix((uint64) a << 32 | b);
}

/* Spaces do not count, here and in the other functions: "van dyke" is "vandyke". */
static inline uint32
span_hash(Span span)
{
	uint64 hash = HASH_START;

	for (int32 i = 0; i < span.length; i++)
		if (span.at[i] != ' ')
			hash = hash_add(hash, span.at[i]);
	return (uint32) hash_mix(hash);
}

extern bool spans_equal(Span a, Span b);

/* Whether the letters of part lie in a row somewhere in whole. */
extern bool span_contains(Span whole, Span part);

/* Whether all of part's words are words of whole. */
extern bool span_has_words(Span whole, Span part);

extern int32 count_words(Span span);
extern int32 count_digits(Span span);

/* With swaps.  It may return any number above the limit if the distance is. */
extern int32 span_edits(Span a, Span b, int32 limit);
extern double span_jaro_winkler(Span a, Span b);

/* As join/signature.h has it: one edit flips at most two bits. */
extern uint64 span_signature(Span span);

#endif
