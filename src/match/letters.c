/*
 * letters.c
 *	  Folded text as the matcher keeps it: its words, its hashes and its edit distances.
 */
#include "postgres.h"

#include "join/damerau.h"
#include "join/jaro_winkler.h"
#include "join/signature.h"
#include "match/letters.h"

/* Whether whole starts with all of part.  *used is how much of whole that takes. */
static bool
starts_with(Span whole, Span part, int32 *used)
{
	*used = 0;
	for (int32 i = 0; i < part.length; i++)
	{
		if (part.at[i] == ' ')
			continue;
		if (*used < whole.length && whole.at[*used] == ' ')
			++*used;
		if (*used == whole.length || whole.at[(*used)++] != part.at[i])
			return false;
	}
	return true;
}

bool
spans_equal(Span a, Span b)
{
	int32 used;

	return starts_with(a, b, &used) && used == a.length;
}

bool
span_contains(Span whole, Span part)
{
	int32 used;

	Assert(part.length > 0);
	for (int32 i = 0; i + part.length <= whole.length; i++)
		if (whole.at[i] == part.at[0] &&
		    starts_with((Span){whole.at + i, whole.length - i}, part, &used))
			return true;
	return false;
}

static bool
has_word(Span whole, Span wanted)
{
	for (Span word; next_word(&whole, &word);)
		if (word.length == wanted.length &&
		    memcmp(word.at, wanted.at, word.length * sizeof(Letter)) == 0)
			return true;
	return false;
}

bool
span_has_words(Span whole, Span part)
{
	for (Span word; next_word(&part, &word);)
		if (!has_word(whole, word))
			return false;
	return true;
}

int32
count_words(Span span)
{
	int32 count = span.length > 0;

	for (int32 i = 0; i < span.length; i++)
		count += span.at[i] == ' ';
	return count;
}

int32
count_digits(Span span)
{
	int32 count = 0;

	for (int32 i = 0; i < span.length; i++)
		count += is_digit(span.at[i]);
	return count;
}

/* The form that the kernels of join/ take. */
static Chars
as_chars(Span span, pg_wchar room[MAX_MEASURED])
{
	Chars chars = {room, 0};

	for (int32 i = 0; i < span.length && chars.length < MAX_MEASURED; i++)
	{
		room[chars.length] = span.at[i];
		chars.length += span.at[i] != ' ';
	}
	return chars;
}

int32
span_edits(Span a, Span b, int32 limit)
{
	pg_wchar room[2][MAX_MEASURED];

	if (Max(a.length, b.length) > MAX_MEASURED)
		return limit + 1;
	return damerau_within(as_chars(a, room[0]), as_chars(b, room[1]), limit);
}

double
span_jaro_winkler(Span a, Span b)
{
	pg_wchar room[2][MAX_MEASURED];

	return jaro_winkler_score(as_chars(a, room[0]), as_chars(b, room[1]));
}

uint64
span_signature(Span span)
{
	pg_wchar room[MAX_MEASURED];

	return letter_signature(as_chars(span, room));
}
