/*
 * alignment.c
 *	  Compares two texts word by word.
 *
 * A cosine cannot tell "ann berg" and "ann burg" from "ann berg" and "bo berg", and only the first
 * is a slip.
 */
#include "postgres.h"

#include "match/alignment.h"
#include "match/variants.h"

#define MAX_WORDS 32

/* A word is known if this many records have it, and this share of them. */
#define KNOWN_COUNT 4
#define KNOWN_SHARE 0.0002

/* The words that have no partner yet. */
typedef struct Words
{
	int count;
	Span at[MAX_WORDS];
} Words;

typedef bool (*WordTest)(Span a, Span b);

static bool
split_words(Span text, Words *words)
{
	words->count = 0;
	while (words->count < MAX_WORDS && next_word(&text, &words->at[words->count]))
		words->count++;
	return text.length == 0;
}

static bool
is_same_word(Span a, Span b)
{
	return a.length == b.length && memcmp(a.at, b.at, a.length * sizeof(Letter)) == 0;
}

/* In a number or a short word, another letter is another word. */
static bool
is_slip(Span a, Span b)
{
	int32 longer = Max(a.length, b.length);
	int32 allowed = longer >= 7 ? 2 : 1;

	return longer >= 3 && abs(a.length - b.length) <= allowed &&
	       (count_digits(a) == 0 || count_digits(b) == 0) && span_edits(a, b, allowed) <= allowed;
}

bool
is_abbreviation(Span shorter, Span longer)
{
	int32 found = 0;

	if (shorter.length >= longer.length || shorter.at[0] != longer.at[0] || is_digit(shorter.at[0]))
		return false;
	if (memcmp(shorter.at, longer.at, shorter.length * sizeof(Letter)) == 0)
		return true;
	for (int32 i = 0; i < longer.length && found < shorter.length; i++)
		found += longer.at[i] == shorter.at[found];
	return found == shorter.length && shorter.length <= 4 &&
	       shorter.at[found - 1] == longer.at[longer.length - 1];
}

static bool
is_either_abbreviation(Span a, Span b)
{
	return is_abbreviation(a, b) || is_abbreviation(b, a);
}

/* Takes out the pairs of words that pass the test, and returns how many. */
static int
pair_off(Words words[2], WordTest test)
{
	int before = words[0].count;

	for (int i = words[0].count - 1; i >= 0; i--)
		for (int j = words[1].count - 1; j >= 0; j--)
			if (test(words[0].at[i], words[1].at[j]))
			{
				words[0].at[i] = words[0].at[--words[0].count];
				words[1].at[j] = words[1].at[--words[1].count];
				break;
			}
	return before - words[0].count;
}

/* Takes out the words that the other text has, with spaces elsewhere: "mac book", "macbook". */
static void
drop_respaced(Words *words, Span other)
{
	for (int i = words->count - 1; i >= 0; i--)
		if (words->at[i].length >= 5 && span_contains(other, words->at[i]))
			words->at[i] = words->at[--words->count];
}

/* Takes out the words that the other record has in another field: "bach: air" is "air" by Bach. */
static void
drop_misplaced(Words *words, const Records *records, const Value *others, int own_field)
{
	for (int field = 0; field < records->model->nfields; field++)
		for (int i = words->count - 1;
		     i >= 0 && field != own_field && records->model->fields[field].kind != KIND_PROSE; i--)
			if (span_has_words(value_span(records, &others[field]), words->at[i]))
				words->at[i] = words->at[--words->count];
}

static bool
is_legal_form(Span word)
{
	static const char *const forms[] = {
		"ab",           "ag",  "bv",  "co",      "company", "corp", "corporation", "gmbh", "inc",
		"incorporated", "kg",  "kk",  "limited", "llc",     "llp",  "ltd",         "ltda", "nv",
		"oy",           "plc", "pty", "sa",      "sarl",    "sas",  "spa",         "srl"};

	for (size_t i = 0; i < lengthof(forms); i++)
	{
		int32 same = 0;

		while (same < word.length && forms[i][same] != '\0' && forms[i][same] == word.at[same])
			same++;
		if (same == word.length && forms[i][same] == '\0')
			return true;
	}
	return false;
}

/* People often leave out the "Ltd" of a firm's name. */
static void
drop_legal_forms(Words *words, Span text)
{
	for (int i = words->count - 1; i >= 0; i--)
		if (words->at[i].at > text.at && is_legal_form(words->at[i]))
			words->at[i] = words->at[--words->count];
}

static bool
is_known_word(const Model *model, Span word)
{
	return commonness_of(&model->frequencies, span_hash(word)) >=
	       commonness_of_count(Max(KNOWN_COUNT, KNOWN_SHARE * model->nrecords));
}

/* A slip makes a word that few others have. */
static bool
is_replacement(const Model *model, const Words words[2])
{
	return words[0].count == 1 && words[1].count == 1 && count_digits(words[0].at[0]) == 0 &&
	       is_known_word(model, words[0].at[0]) && is_known_word(model, words[1].at[0]) &&
	       !is_either_abbreviation(words[0].at[0], words[1].at[0]);
}

Alignment
align_words(const Records *records, const Value *const rows[2], int field)
{
	const Model *model = records->model;
	Span a = value_span(records, &rows[0][field]);
	Span b = value_span(records, &rows[1][field]);
	Words words[2];
	int whole;
	int shortened;

	if (!split_words(a, &words[0]) || !split_words(b, &words[1]))
		return WORDS_CONFLICT;
	whole = pair_off(words, is_same_word);
	if (is_replacement(model, words))
		return WORDS_REPLACED;
	whole += pair_off(words, is_slip);
	shortened = pair_off(words, is_either_abbreviation);
	if (whole == 0)
		return WORDS_CONFLICT;
	for (int side = 0; side < 2; side++)
		drop_misplaced(&words[side], records, rows[!side], field);
	if (model->fields[field].role == ROLE_OWN && words[0].count * words[1].count == 0)
		drop_legal_forms(&words[words[1].count > 0], words[1].count > 0 ? b : a);
	if (words[0].count + words[1].count + shortened == 0)
		return WORDS_SAME;
	drop_respaced(&words[0], b);
	drop_respaced(&words[1], a);
	if (model->fields[field].marks != 0 && pair_off(words, are_other_numbers) > 0)
		return words[0].count + words[1].count == 0 ? WORDS_RENUMBERED : WORDS_CONFLICT;
	return words[0].count == 0 || words[1].count == 0 ? WORDS_WITHIN : WORDS_CONFLICT;
}
