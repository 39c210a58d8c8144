/*
 * levels.c
 *	  At what level two records agree in each feature.
 */
#include "postgres.h"

#include <math.h>

#include "join/signature.h"
#include "match/alignment.h"
#include "match/cosine.h"
#include "match/levels.h"
#include "match/variants.h"

/* A number is a model number from this length, if no more than this share of the records has it. */
#define MODEL_LENGTH 4
#define MODEL_SHARE 0.002

/* The cosine from which a text that is within another is most of it. */
#define LARGE_PART 0.6F

/* Below this grade, the rarest part that two texts share is an accident. */
#define FIRST_TELLING_GRADE 3

#define LOCAL_PHONE_DIGITS 7
#define METRES_PER_DEGREE 111200

/* One field of two records. */
typedef struct Sides
{
	const Records *records;
	int field;
	const Value *rows[2]; /* all of each record's values */
	const Value *values[2];
	Span texts[2];
} Sides;

static inline Agreement
at_level(Level level)
{
	return (Agreement){.level = level};
}

/*
 * A slip makes a rare value from a common one.  Two common values that are one edit apart, as
 * "mary" and "mark" are, are more likely two names.
 */
static inline Agreement
near_level(const Sides *sides, Level level)
{
	return (Agreement){level, Min(sides->values[0]->commonness, sides->values[1]->commonness)};
}

static int32
edits_within(const Sides *sides, int32 limit)
{
	if (count_bits(sides->values[0]->signature ^ sides->values[1]->signature) > 2 * limit)
		return limit + 1;
	return span_edits(sides->texts[0], sides->texts[1], limit);
}

/* Whether either value is in another field of the other record, which its own record lacks. */
static bool
is_in_another_field(const Sides *sides)
{
	for (int field = 0; field < sides->records->model->nfields; field++)
		for (int side = 0; side < 2; side++)
			if (field != sides->field &&
			    sides->rows[!side][field].hash == sides->values[side]->hash &&
			    sides->rows[side][field].hash != sides->values[side]->hash)
				return true;
	return false;
}

static bool
have_other_marks(const Sides *sides)
{
	return marks_conflict(sides->texts[0], sides->texts[1],
	                      sides->values[0]->marks & sides->values[1]->marks);
}

/* As "user 12" and "user 13" are, and "kx200" and "kx201". */
static bool
are_renumbered_words(const Sides *sides)
{
	return sides->records->model->fields[sides->field].marks != 0 && sides->values[0]->has_digits &&
	       sides->values[1]->has_digits && are_other_numbers(sides->texts[0], sides->texts[1]);
}

static Agreement
compare_words(const Sides *sides)
{
	Span a = sides->texts[0];
	Span b = sides->texts[1];
	int32 longer = Max(a.length, b.length);
	int32 edits = edits_within(sides, 2);
	double likeness;

	if (edits <= 2 && (have_other_marks(sides) || are_renumbered_words(sides)))
		return at_level(WORD_VARIANT);
	if (edits <= 1 && longer >= 3)
		return near_level(sides, WORD_ONE_EDIT);
	if (is_in_another_field(sides))
		return at_level(WORD_SWAPPED);
	if (is_abbreviation(a, b) || is_abbreviation(b, a) || span_has_words(a, b) ||
	    span_has_words(b, a))
		return at_level(WORD_SHORTENED);
	if (edits <= 2 && longer >= 5)
		return near_level(sides, WORD_SIMILAR);

	/* To be alike, words must share most of their letters. */
	if (count_bits(sides->values[0]->signature ^ sides->values[1]->signature) >
	    (a.length + b.length) / 2 + 1)
		return at_level(WORD_DIFFERENT);
	likeness = span_jaro_winkler(a, b);
	if (likeness >= 0.9)
		return near_level(sides, WORD_SIMILAR);
	return at_level(likeness >= 0.8 ? WORD_ALIKE : WORD_DIFFERENT);
}

static Level
grade_of(float cosine)
{
	static const float cuts[TEXT_VARIANT - 1] = {0.1F, 0.2F, 0.3F, 0.45F, 0.6F, 0.75F};
	Level level = 0;

	while (level < lengthof(cuts) && cosine >= cuts[level])
		level++;
	return level;
}

/* Texts that share only common parts, as "greatest hits" is, agree by chance more often. */
static Agreement
compare_texts(const Sides *sides, Kind kind)
{
	const Records *records = sides->records;
	Span a = sides->texts[0];
	Span b = sides->texts[1];
	int32 slips = Max(a.length, b.length) >= 12 ? 2 : Max(a.length, b.length) >= 5;
	Alignment alignment = WORDS_CONFLICT;
	Agreement agreement;
	float cosine;

	cosine = text_product(&records->model->frequencies, records->log_records, a, b,
	                      has_trigrams(kind), &agreement.commonness) /
	         (sides->values[0]->norm * sides->values[1]->norm);
	if (kind != KIND_PROSE && cosine >= 0.05F)
		alignment = align_words(records, sides->rows, sides->field);
	if (alignment == WORDS_RENUMBERED ||
	    (grade_of(cosine) >= FIRST_TELLING_GRADE && have_other_marks(sides)))
		return at_level(TEXT_VARIANT);
	if (alignment != WORDS_REPLACED && has_trigrams(kind) && slips > 0 &&
	    edits_within(sides, slips) <= slips)
		alignment = WORDS_SAME;
	if (alignment == WORDS_SAME || cosine >= (kind == KIND_PROSE ? 0.9F : 0.97F))
		agreement.level = TEXT_SLIPS;
	else if (alignment == WORDS_WITHIN)
		agreement.level = cosine >= LARGE_PART ? TEXT_LARGE_PART : TEXT_SMALL_PART;
	else if (is_in_another_field(sides))
		return at_level(TEXT_SMALL_PART);
	else
		agreement.level = grade_of(cosine);
	if (agreement.level == TEXT_SLIPS && cosine == 0)
		return near_level(sides, TEXT_SLIPS);
	return agreement.level >= FIRST_TELLING_GRADE ? agreement : at_level(agreement.level);
}

/* The words with digits in one text, by whether the other record has them. */
typedef struct Numbers
{
	int found;
	int lacking;
	int models_found;
	int models_lacking;
} Numbers;

static bool
is_model_number(const Records *records, Span word)
{
	const Model *model = records->model;

	return word.length >= MODEL_LENGTH + (count_digits(word) == word.length) &&
	       count_of_commonness(commonness_of(&model->frequencies, span_hash(word))) <=
	           8 + MODEL_SHARE * model->nrecords;
}

static bool
is_anywhere_in(const Records *records, const Value *values, Span word)
{
	for (int field = 0; field < records->model->nfields; field++)
		if (values[field].has_digits && span_contains(value_span(records, &values[field]), word))
			return true;
	return false;
}

/* A run of digits in the text that is just these. */
static bool
has_number(Span text, Span word)
{
	while (!is_digit(word.at[0]))
		word = (Span){word.at + 1, word.length - 1};
	for (int32 i = 1; i < word.length; i++)
		if (!is_digit(word.at[i]))
			word.length = i;
	for (int32 i = 0; i + word.length <= text.length; i++)
		if (memcmp(text.at + i, word.at, word.length * sizeof(Letter)) == 0 &&
		    (i == 0 || !is_digit(text.at[i - 1])) &&
		    (i + word.length == text.length || !is_digit(text.at[i + word.length])))
			return true;
	return false;
}

static Numbers
numbers_of(const Sides *sides, int side)
{
	Span rest = sides->texts[side];
	Numbers numbers = {0};

	for (Span word; next_word(&rest, &word);)
	{
		if (count_digits(word) == 0)
			continue;
		if (is_model_number(sides->records, word))
			++*(is_anywhere_in(sides->records, sides->rows[!side], word) ? &numbers.models_found
			                                                             : &numbers.models_lacking);
		else
			++*(has_number(sides->texts[!side], word) ? &numbers.found : &numbers.lacking);
	}
	return numbers;
}

/*
 * Two products of one line differ in little but a size or a model number, and two houses in theirs.
 */
static Agreement
compare_numbers(const Sides *sides)
{
	Numbers a;
	Numbers b;

	if (!sides->values[0]->has_digits || !sides->values[1]->has_digits)
		return at_level(LEVEL_MISSING);
	a = numbers_of(sides, 0);
	b = numbers_of(sides, 1);
	if (a.models_found + b.models_found > 0)
		return at_level(a.models_lacking > 0 && b.models_lacking > 0 ? NUMBERS_MIXED
		                                                             : NUMBERS_SAME_MODEL);
	if (a.models_lacking > 0 && b.models_lacking > 0)
		return at_level(NUMBERS_OTHER_MODEL);
	if (a.found + b.found == 0)
		return at_level(NUMBERS_DIFFERENT);
	return at_level(a.lacking > 0 && b.lacking > 0 ? NUMBERS_MIXED : NUMBERS_SAME);
}

/* The part of an address before its @, and that without the number at its end. */
static Span
mailbox_of(Span address, bool with_number)
{
	Span mailbox = {address.at, 0};

	while (mailbox.length < address.length && address.at[mailbox.length] != '@')
		mailbox.length++;
	while (!with_number && mailbox.length > 0 && is_digit(mailbox.at[mailbox.length - 1]))
		mailbox.length--;
	return mailbox;
}

/* Whether the mailbox has a word of another field, as ann.berg has. */
static bool
follows_name(const Sides *sides, int side, Span mailbox)
{
	for (int field = 0; field < sides->records->model->nfields; field++)
	{
		Span rest = value_span(sides->records, &sides->rows[side][field]);

		for (Span word;
		     sides->records->model->fields[field].kind <= KIND_PHRASE && next_word(&rest, &word);)
			if (word.length >= 3 && span_contains(mailbox, word))
				return true;
	}
	return false;
}

/* Namesakes have similar addresses, and that must not count a second time. */
static Agreement
compare_emails(const Sides *sides)
{
	Span mailboxes[] = {mailbox_of(sides->texts[0], true), mailbox_of(sides->texts[1], true)};
	Span stems[] = {mailbox_of(sides->texts[0], false), mailbox_of(sides->texts[1], false)};
	int32 edits = edits_within(sides, 2);
	bool same_stem = spans_equal(stems[0], stems[1]);

	if (spans_equal(mailboxes[0], mailboxes[1]) && edits <= 2)
		return at_level(EMAIL_ONE_EDIT);
	if (spans_equal(mailboxes[0], mailboxes[1]) &&
	    (stems[0].length < mailboxes[0].length || !follows_name(sides, 0, stems[0])))
		return at_level(EMAIL_OTHER_DOMAIN);
	if (same_stem && edits <= 1)
		return at_level(EMAIL_OTHER_NUMBER);
	if (!same_stem && edits <= 2 && Max(mailboxes[0].length, mailboxes[1].length) > 4 * edits)
		return at_level(edits == 1 ? EMAIL_ONE_EDIT : EMAIL_TWO_EDITS);
	if (span_jaro_winkler(mailboxes[0], mailboxes[1]) < 0.85 ||
	    (follows_name(sides, 0, stems[0]) && follows_name(sides, 1, stems[1])))
		return at_level(EMAIL_DIFFERENT);
	return at_level(EMAIL_SIMILAR);
}

/* As 98 is of 1998, and 3 of 2003. */
static bool
is_short_year(Span shorter, Span year)
{
	return year.length == 4 && (year.at[0] == '1' || year.at[0] == '2') &&
	       (shorter.length == 2 ? shorter.at[0] == year.at[2]
	                            : shorter.length == 1 && year.at[2] == '0') &&
	       shorter.at[shorter.length - 1] == year.at[3];
}

static Agreement
compare_codes(const Sides *sides)
{
	int32 longer = Max(sides->texts[0].length, sides->texts[1].length);
	int32 edits = edits_within(sides, 2);

	if ((edits <= 1 && longer >= 3) || is_short_year(sides->texts[0], sides->texts[1]) ||
	    is_short_year(sides->texts[1], sides->texts[0]))
		return near_level(sides, CODE_ONE_EDIT);
	return at_level(edits <= 2 && longer >= 6 ? CODE_TWO_EDITS : CODE_DIFFERENT);
}

/* One of the two may have a country or an area code. */
static Agreement
compare_phones(const Sides *sides)
{
	Span a = sides->texts[0];
	Span b = sides->texts[1];
	int32 length = Min(a.length, b.length);

	if (length >= LOCAL_PHONE_DIGITS && spans_equal((Span){a.at + a.length - length, length},
	                                                (Span){b.at + b.length - length, length}))
		return (Agreement){CODE_EQUAL,
		                   Max(sides->values[0]->commonness, sides->values[1]->commonness)};
	return compare_codes(sides);
}

static Agreement
compare_dates(const Sides *sides)
{
	const Letter *a = sides->texts[0].at;
	const Letter *b = sides->texts[1].at;
	bool same_year = sides->texts[0].length == 8 && sides->texts[1].length == 8 &&
	                 memcmp(a, b, 4 * sizeof(Letter)) == 0;
	int32 edits = edits_within(sides, 2);

	if (same_year && a[4] == b[6] && a[5] == b[7] && a[6] == b[4] && a[7] == b[5])
		return at_level(DATE_SWAPPED);
	if (edits <= 2)
		return near_level(sides, edits == 1 ? DATE_ONE_EDIT : DATE_TWO_EDITS);
	return at_level(same_year ? DATE_SAME_YEAR : DATE_DIFFERENT);
}

static Agreement
by_distance(double distance, double nearby, double near, double very_near)
{
	return at_level((distance <= nearby) + (distance <= near) + (distance <= very_near));
}

static double
relative_gap(double a, double b)
{
	return fabs(a - b) / Max(fabs(a), fabs(b));
}

/* One may be in grams or milliseconds, and the other in kilograms or seconds. */
static Agreement
compare_amounts(const Value *a, const Value *b)
{
	if (relative_gap(1000 * Min(a->x, b->x), Max(a->x, b->x)) <= 0.005)
		return at_level(AMOUNT_VERY_NEAR);
	return by_distance(relative_gap(a->x, b->x), 0.3, 0.1, 0.02);
}

/* What cannot be degrees is taken for metres. */
static Agreement
compare_places(const Value *a, const Value *b)
{
	double across = a->x - b->x;
	double up = a->y - b->y;

	if (Max(fabsf(a->x), fabsf(b->x)) <= 360 && Max(fabsf(a->y), fabsf(b->y)) <= 180)
	{
		across *= METRES_PER_DEGREE * cos((a->y + b->y) / 2 * M_PI / 180);
		up *= METRES_PER_DEGREE;
	}
	return by_distance(sqrt(across * across + up * up), 3000, 500, 100);
}

static Agreement
compare_unequal(const Sides *sides, Kind kind)
{
	switch (kind)
	{
		case KIND_WORD:
			return compare_words(sides);
		case KIND_EMAIL:
			return compare_emails(sides);
		case KIND_PHONE:
			return compare_phones(sides);
		case KIND_CODE:
			return compare_codes(sides);
		case KIND_LABEL:
			return at_level(0);
		case KIND_DATE:
			return compare_dates(sides);
		case KIND_AMOUNT:
			return compare_amounts(sides->values[0], sides->values[1]);
		case KIND_PLACE:
			return compare_places(sides->values[0], sides->values[1]);
		default:
			return compare_texts(sides, kind);
	}
}

/* The count of a value that two records have includes them both, and one is given. */
static Commonness
without_one(Commonness commonness)
{
	return commonness < 3 * COMMONNESS_PER_NAT
	           ? commonness_of_count(count_of_commonness(commonness) - 1)
	           : commonness;
}

static Agreement
compare_feature(const Sides *sides, Kind kind)
{
	if (sides->texts[0].length == 0 || sides->texts[1].length == 0)
		return at_level(LEVEL_MISSING);
	if (kind == KIND_NUMBERS)
		return compare_numbers(sides);
	if (sides->values[0]->hash == sides->values[1]->hash &&
	    spans_equal(sides->texts[0], sides->texts[1]))
		return (Agreement){kinds[kind].nlevels - 1, without_one(sides->values[0]->commonness)};
	return compare_unequal(sides, kind);
}

void
compare_records(const Records *records, uint32 a, uint32 b, Agreement *agreements)
{
	const Model *model = records->model;

	for (int i = 0; i < model->nfeatures; i++)
	{
		Sides sides = {.records = records,
		               .field = model->features[i].field,
		               .rows = {record_values(records, a), record_values(records, b)}};

		/* Words are paired off greedily, so the sides must be in an order of their own. */
		if (sides.rows[0][sides.field].hash > sides.rows[1][sides.field].hash)
		{
			sides.rows[0] = record_values(records, b);
			sides.rows[1] = record_values(records, a);
		}
		for (int side = 0; side < 2; side++)
		{
			sides.values[side] = &sides.rows[side][sides.field];
			sides.texts[side] = value_span(records, sides.values[side]);
		}
		agreements[i] = compare_feature(&sides, model->features[i].kind);
	}
}
