/*
 * jaro_winkler.c
 *	  Jaro-Winkler similarity, with Winkler's constants.
 *
 * With m matching characters, Jaro's score is at most (m / a + m / b + 1) / 3, and m is at most the
 * number of characters that the texts share, counted with repeats.  So a threshold on the score is
 * one on the overlap of two sets, whose tokens are "the nth occurrence of c".
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/call.h"
#include "base/memory.h"
#include "join/chars.h"
#include "join/jaro_winkler.h"
#include "join/overlap_search.h"

#define MAX_PREFIX 4
#define PREFIX_PARTS 10.0 /* each character of the prefix adds one of what Jaro's score lacks */
#define BOOST_ABOVE 0.7

typedef struct Matches
{
	int32 count;
	int32 out_of_order;
} Matches;

/* Each character of a takes the first equal one of b that is free and within reach. */
static Matches
match_short(Chars a, Chars b, int32 reach)
{
	const Positions *positions = positions_in(b);
	uint64 window = (UINT64CONST(2) << reach) - 1;
	uint64 taken = 0;
	pg_wchar matched[64] = {0};
	Matches matches = {0};

	for (int32 i = 0; i < a.length; i++)
	{
		uint64 free = positions_of(positions, a.at[i]) & window & ~taken;

		taken |= free & -free;
		matched[matches.count] = a.at[i];
		matches.count += free != 0;
		window = window << 1 | (i < reach);
	}
	for (int32 i = 0; taken != 0; taken &= taken - 1)
		matches.out_of_order += matched[i++] != b.at[pg_rightmost_one_pos64(taken)];
	return matches;
}

/* The same, for texts that do not fit a machine word. */
static Matches
match_long(Chars a, Chars b, int32 reach)
{
	bool *taken = new_zeroed_array(bool, b.length);
	pg_wchar *matched = new_array(pg_wchar, a.length);
	Matches matches = {0};

	for (int32 i = 0; i < a.length; i++)
	{
		int32 j = Max(0, i - reach);
		int32 end = Min(b.length, i + reach + 1);

		CHECK_FOR_INTERRUPTS();
		while (j < end && (b.at[j] != a.at[i] || taken[j]))
			j++;
		if (j >= end)
			continue;
		taken[j] = true;
		matched[matches.count++] = a.at[i];
	}
	for (int32 j = 0, i = 0; j < b.length; j++)
		if (taken[j])
			matches.out_of_order += matched[i++] != b.at[j];
	pfree(taken);
	pfree(matched);
	return matches;
}

double
jaro_winkler_score(Chars a, Chars b)
{
	int32 longer = Max(a.length, b.length);
	int32 reach = Max(longer / 2 - 1, 0);
	Matches matches = longer <= 64 ? match_short(a, b, reach) : match_long(a, b, reach);
	int32 transpositions = matches.out_of_order / 2;
	double m = matches.count;
	int32 prefix = 0;
	double jaro;
	double whole;
	double lacking;

	if (matches.count == 0)
		return longer == 0;
	jaro = (m / a.length + m / b.length + (m - transpositions) / m) / 3;
	while (prefix < Min(MAX_PREFIX, Min(a.length, b.length)) && a.at[prefix] == b.at[prefix])
		prefix++;
	if (jaro <= BOOST_ABOVE)
		prefix = 0;

	/* One division of whole numbers, so that a score of exactly 0.92 is not less than 0.92. */
	whole = 3 * m * a.length * b.length;
	lacking = (m * a.length * (b.length - m) + m * b.length * (a.length - m) +
	           (double) transpositions * a.length * b.length) *
	          (PREFIX_PARTS - prefix);
	return (whole * PREFIX_PARTS - lacking) / (whole * PREFIX_PARTS);
}

static double
jaro_winkler(Datum a, Datum b)
{
	CharBuffer buffers[2];
	double score;

	buffers[0].capacity = buffers[1].capacity = 0;
	score = jaro_winkler_score(chars_decode(a, &buffers[0]), chars_decode(b, &buffers[1]));
	chars_release(&buffers[0]);
	chars_release(&buffers[1]);
	return score;
}

static bool
jaro_winkler_holds(Datum a, Datum b, Threshold threshold)
{
	return score_meets(a == b ? 1 : jaro_winkler(a, b), threshold);
}

/* The low six bits count each letter as letter_signature() does.  An empty text is one token. */
static int32
occurrences(Datum value, Token **tokens)
{
	CharBuffer buffer;
	uint8 seen[256] = {0};
	Chars chars;

	buffer.capacity = 0;
	chars = chars_decode(value, &buffer);
	*tokens = new_zeroed_array(Token, chars.length + 1);
	for (int32 i = 0; i < chars.length; i++)
	{
		uint8 letter = char_as_byte(chars.at[i]);
		uint8 nth = seen[letter]++;

		(*tokens)[i] = (letter & 31) | (nth & 1) << 5 | (letter >> 5) << 6 | (nth >> 1) << 9;
	}
	return Max(chars.length, 1);
}

/* The least score of Jaro's that a common prefix of this length lifts to the limit. */
static double
jaro_needed(double limit, int prefix)
{
	double boost = Min(prefix, MAX_PREFIX) / PREFIX_PARTS;

	StaticAssertStmt(MAX_PREFIX <= START_TOKENS, "the search must see the whole prefix");
	return Min(limit, Max(BOOST_ABOVE, (limit - boost) / (1 - boost)));
}

/* The fewest matches with which texts of these lengths can reach this score of Jaro's. */
static int32
required_matches(int32 a, int32 b, double jaro)
{
	double matches = (3 * jaro - 1) * a * b / ((double) a + b) * (1 - 1e-9);

	return matches > 0 ? (int32) matches + 1 : 1;
}

static void
jaro_winkler_search(PairSearch *search)
{
	overlap_search(search, &(Overlap){occurrences, required_matches, jaro_needed});
}

const MeasureKernel jaro_winkler_kernel = {jaro_winkler_holds, jaro_winkler_search};

SQL_FUNCTION(mdclean_jaro_winkler)
{
	PG_RETURN_FLOAT8(
		jaro_winkler(PointerGetDatum(PG_GETARG_TEXT_PP(0)), PointerGetDatum(PG_GETARG_TEXT_PP(1))));
}
