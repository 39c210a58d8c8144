/*
 * variants.c
 *	  Tells a variant of a thing from the same thing: another size, colour, volume or generation.
 *
 * Variants differ in a letter or two, as duplicates do.  No count can tell which a table has, since
 * a catalogue with no duplicates is full of variants.  Only knowing the words can.
 */
#include "postgres.h"

#include "match/variants.h"

#define LONGEST_MARK 7

/* Words with one meaning have one number, from 0 to 63. */
typedef struct Mark
{
	char word[LONGEST_MARK + 1];
	int kind;
	int meaning;
} Mark;

/* Sorted, for bsearch(). */
static const Mark marks[] = {
	{"2xl", MARK_SIZE, 6},       {"3xl", MARK_SIZE, 7},       {"beige", MARK_COLOUR, 12},
	{"black", MARK_COLOUR, 0},   {"blanc", MARK_COLOUR, 1},   {"blau", MARK_COLOUR, 3},
	{"bleu", MARK_COLOUR, 3},    {"blue", MARK_COLOUR, 3},    {"braun", MARK_COLOUR, 9},
	{"brown", MARK_COLOUR, 9},   {"gelb", MARK_COLOUR, 5},    {"gold", MARK_COLOUR, 11},
	{"grau", MARK_COLOUR, 10},   {"gray", MARK_COLOUR, 10},   {"green", MARK_COLOUR, 4},
	{"grey", MARK_COLOUR, 10},   {"gris", MARK_COLOUR, 10},   {"grun", MARK_COLOUR, 4},
	{"i", MARK_NUMERAL, 0},      {"ii", MARK_NUMERAL, 1},     {"iii", MARK_NUMERAL, 2},
	{"iv", MARK_NUMERAL, 3},     {"ix", MARK_NUMERAL, 8},     {"jaune", MARK_COLOUR, 5},
	{"jnr", MARK_GENERATION, 0}, {"jr", MARK_GENERATION, 0},  {"junior", MARK_GENERATION, 0},
	{"l", MARK_SIZE, 4},         {"large", MARK_SIZE, 4},     {"m", MARK_SIZE, 3},
	{"medium", MARK_SIZE, 3},    {"navy", MARK_COLOUR, 3},    {"noir", MARK_COLOUR, 0},
	{"orange", MARK_COLOUR, 6},  {"pink", MARK_COLOUR, 7},    {"purple", MARK_COLOUR, 8},
	{"red", MARK_COLOUR, 2},     {"rot", MARK_COLOUR, 2},     {"rouge", MARK_COLOUR, 2},
	{"s", MARK_SIZE, 2},         {"schwarz", MARK_COLOUR, 0}, {"senior", MARK_GENERATION, 1},
	{"silver", MARK_COLOUR, 10}, {"small", MARK_SIZE, 2},     {"snr", MARK_GENERATION, 1},
	{"sr", MARK_GENERATION, 1},  {"v", MARK_NUMERAL, 4},      {"vert", MARK_COLOUR, 4},
	{"vi", MARK_NUMERAL, 5},     {"vii", MARK_NUMERAL, 6},    {"viii", MARK_NUMERAL, 7},
	{"violet", MARK_COLOUR, 8},  {"weiss", MARK_COLOUR, 1},   {"white", MARK_COLOUR, 1},
	{"xl", MARK_SIZE, 5},        {"xs", MARK_SIZE, 1},        {"xxl", MARK_SIZE, 6},
	{"xxs", MARK_SIZE, 0},       {"xxxl", MARK_SIZE, 7},      {"yellow", MARK_COLOUR, 5}};

static int
compare_with_mark(const void *word, const void *mark)
{
	return strcmp(word, ((const Mark *) mark)->word);
}

/* NULL if the word is none. */
static const Mark *
mark_of(Span word)
{
	char ascii[LONGEST_MARK + 1] = {0};

	if (word.length > LONGEST_MARK)
		return NULL;
	for (int32 i = 0; i < word.length; i++)
		ascii[i] = (char) Min(word.at[i], PG_INT8_MAX);
	return bsearch(ascii, marks, lengthof(marks), sizeof(Mark), compare_with_mark);
}

int
marks_in(Span text)
{
	int found = 0;

	for (Span word; next_word(&text, &word);)
	{
		const Mark *mark = mark_of(word);

		found |= mark != NULL ? mark->kind : 0;
	}
	return found;
}

/* A bit for each meaning of that kind. */
static uint64
meanings_in(Span text, int kind)
{
	uint64 meanings = 0;

	for (Span word; next_word(&text, &word);)
	{
		const Mark *mark = mark_of(word);

		meanings |= mark != NULL && mark->kind == kind ? UINT64CONST(1) << mark->meaning : 0;
	}
	return meanings;
}

bool
marks_conflict(Span a, Span b, int kinds)
{
	for (; kinds != 0; kinds &= kinds - 1)
	{
		int kind = kinds & -kinds;
		uint64 x = meanings_in(a, kind);
		uint64 y = meanings_in(b, kind);

		if (x != 0 && y != 0 && (x & y) == 0)
			return true;
	}
	return false;
}

/* Where only the letters differ, one may be a slip. */
static bool
have_same_digits(Span a, Span b)
{
	int32 i = 0;
	int32 j = 0;

	for (;; i++, j++)
	{
		while (i < a.length && !is_digit(a.at[i]))
			i++;
		while (j < b.length && !is_digit(b.at[j]))
			j++;
		if (i == a.length || j == b.length || a.at[i] != b.at[j])
			return i == a.length && j == b.length;
	}
}

bool
are_other_numbers(Span a, Span b)
{
	if (count_digits(a) == 0 || count_digits(b) == 0)
		return false;
	if (have_same_digits(a, b))
		return a.length == b.length && a.length <= count_digits(a) + 1 && !spans_equal(a, b);
	return Max(a.length, b.length) <= 4 || span_edits(a, b, 2) <= 2;
}
