/*
 * profile.c
 *	  Chooses the columns to learn from, and how to read each.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "match/dates.h"
#include "match/hints.h"
#include "match/normalize.h"
#include "match/profile.h"
#include "match/variants.h"

#define SAMPLE_ROWS 4000

/* A column is of a kind if this share of its values look so. */
#define MOST 0.7

/* The share of rows that must have a value; less in a column that can identify one by itself. */
#define LEAST_FILLED 0.25
#define LEAST_FILLED_IF_OWN 0.02

/* With fewer rows, that a column is constant or has no repeats may be an accident. */
#define TELLING_ROWS 20

/* Words such as "m" and "brown" are sizes and colours if this share of the values has one. */
#define MARKED 0.15

/* One column repeats another if it has its words in this share of the rows. */
#define REPEATING 0.9

/* Counts over the sample's values that are not missing. */
typedef struct Profile
{
	Hint hint;
	double filled;
	double letters;
	double words;
	double with_digits;
	double with_number; /* a word that is one, as a house number is */
	double numeric;     /* no letters but digits */
	double mostly_digits;
	double fractions;
	double emails;
	double dates;
	double phones;
	double sizes;
	double colours;
	double days_first; /* less those with the month first */
	double least;      /* of the numbers, in all the rows */
	double greatest;
	uint32 nvalues; /* in all the rows */
	uint32 ndistinct;
} Profile;

static uint32
sample_step(const RawTable *raw)
{
	return raw->nrows / SAMPLE_ROWS + 1;
}

static bool
has_char(Utf8 text, char c)
{
	return text.size > 0 && memchr(text.at, c, text.size) != NULL;
}

/* As in 12.50 and $1,299.00, but not 555.0101 or 1.2.2003. */
static bool
looks_like_fraction(Utf8 text, Span words)
{
	return has_char(text, '$') ||
	       (text.size > 3 && text.at[text.size - 3] == '.' && count_words(words) == 2);
}

static bool
has_number(Span words)
{
	for (Span word; next_word(&words, &word);)
		if (is_digit(word.at[0]) && count_digits(word) >= word.length - 1)
			return true;
	return false;
}

static void
count_value(Profile *profile, Utf8 text, Span words)
{
	int32 nwords = count_words(words);
	int32 digits = count_digits(words);
	int32 others = words.length - digits - (nwords - 1);
	TypedDate date;

	profile->filled++;
	profile->letters += words.length;
	profile->words += nwords;
	profile->with_digits += digits > 0;
	profile->with_number += has_number(words);
	profile->sizes += (marks_in(words) & MARK_SIZE) != 0;
	profile->colours += (marks_in(words) & MARK_COLOUR) != 0;
	profile->numeric += others == 0;
	profile->mostly_digits += digits > 2 * others;
	profile->fractions += digits > others && looks_like_fraction(text, words);
	profile->emails += has_char(text, '@') && nwords <= 8;
	profile->phones += others == 0 && digits >= 7 && digits <= 15 && (nwords > 1 || digits >= 9);
	if (others <= 20 && nwords <= 8 && read_date(words, false, &date))
	{
		profile->dates++;
		profile->days_first += (date.order == ORDER_DAY_FIRST) - (date.order == ORDER_MONTH_FIRST);
	}
}

static void
count_distinct(const RawTable *raw, const RawColumn *column, Profile *profile)
{
	bool *seen = new_zeroed_array(bool, column->ncodes);

	for (uint32 row = 0; row < raw->nrows; row++)
	{
		Code code = column->codes[row];

		profile->nvalues += code != NULL_CODE;
		profile->ndistinct += code != NULL_CODE && !seen[code];
		seen[code] = true;
	}
	pfree(seen);
}

/* The folded words with their zeros, which tell a date from a number. */
static Span
plain_words(Utf8 text, Folded *scratch, Normal *normal)
{
	normalize_value(text, KIND_WORD, false, scratch, normal);
	if (normal->length > 0 && scratch->length <= MAX_MEASURED &&
	    count_digits(normal_span(normal)) > 0)
		for (normal->length = 0; normal->length < scratch->length; normal->length++)
			normal->letters[normal->length] = letter_of(scratch->at[normal->length]);
	return normal_span(normal);
}

static Profile
profile_column(const RawTable *raw, const RawColumn *column)
{
	Profile profile = {.hint = name_hint(column->name), .least = INFINITY, .greatest = -INFINITY};
	Folded scratch = {0};
	Normal normal;

	for (uint32 row = 0; row < raw->nrows; row += sample_step(raw))
	{
		Utf8 text = raw_text(column, row);
		Span words = plain_words(text, &scratch, &normal);

		CHECK_FOR_INTERRUPTS();
		if (words.length == 0)
			continue;
		count_value(&profile, text, words);
		normalize_value(text, KIND_AMOUNT, false, &scratch, &normal);
		profile.least = Min(profile.least, normal.length > 0 ? normal.x : INFINITY);
		profile.greatest = Max(profile.greatest, normal.length > 0 ? normal.x : -INFINITY);
	}
	count_distinct(raw, column, &profile);
	return profile;
}

static Kind
kind_of_text(const Profile *profile)
{
	double most = MOST * profile->filled;
	double half = profile->filled / 2;
	bool hints_at_date = profile->hint == HINT_BIRTHDAY || profile->hint == HINT_DATE;

	if (profile->emails >= half)
		return KIND_EMAIL;
	if (profile->hint == HINT_PHONE && profile->mostly_digits >= half)
		return KIND_PHONE;
	if (profile->dates >= (hints_at_date ? half : most))
		return KIND_DATE;
	if (profile->fractions >= half ||
	    (profile->hint == HINT_AMOUNT && profile->with_digits >= most &&
	     profile->words <= 3 * profile->filled))
		return KIND_AMOUNT;
	if (profile->phones >= most && profile->hint == HINT_NONE)
		return KIND_PHONE;
	if (profile->mostly_digits >= most && profile->letters <= 24 * profile->filled)
		return KIND_CODE;
	if (profile->letters > 80 * profile->filled)
		return KIND_PROSE;
	if (profile->words > 4.5 * profile->filled)
		return KIND_TITLE;
	if (profile->words >= 1.5 * profile->filled &&
	    (profile->letters >= 9 * profile->filled || profile->with_digits < half))
		return KIND_PHRASE;
	return KIND_WORD;
}

static Kind
kind_of(const RawColumn *column, const Profile *profile)
{
	switch (column->type)
	{
		case VALUES_REAL:
			return profile->hint == HINT_PHONE ? KIND_PHONE : KIND_AMOUNT;
		case VALUES_DATE:
		case VALUES_TIMESTAMP:
			return KIND_DATE;
		case VALUES_POINT:
			return KIND_PLACE;
		case VALUES_ARRAY:
			return KIND_SET;
		case VALUES_LABEL:
			return KIND_LABEL;
		case VALUES_INTEGER:
			return profile->hint == HINT_ID ? KIND_LABEL : kind_of_text(profile);
		default:
			return kind_of_text(profile);
	}
}

static Role
role_of(Kind kind, const Profile *profile)
{
	if (kind == KIND_EMAIL)
		return ROLE_OWN;
	if (kind == KIND_PHONE || kind == KIND_PLACE)
		return ROLE_CONTACT;
	switch (profile->hint)
	{
		case HINT_OWN:
		case HINT_NAME:
		case HINT_FIRM:
		case HINT_BIRTHDAY:
			return ROLE_OWN;
		case HINT_SHARED:
			return ROLE_SHARED;
		case HINT_STREET:
		case HINT_AREA:
			return ROLE_CONTACT;
		case HINT_NONE:
			break;
		default:
			return ROLE_UNKNOWN;
	}

	/* With no name to go by, a date is a birthday, and a few words with a number are a street. */
	if (kind == KIND_DATE)
		return ROLE_OWN;
	return kind == KIND_PHRASE && profile->with_number >= MOST * profile->filled ? ROLE_CONTACT
	                                                                             : ROLE_UNKNOWN;
}

/* Neighbours in such a column are near by accident, or because they were entered together. */
static bool
is_serial(const RawColumn *column, const Profile *profile)
{
	if (profile->ndistinct < profile->nvalues)
		return false;
	if (profile->hint == HINT_ID ||
	    (column->type == VALUES_LABEL && profile->nvalues >= TELLING_ROWS))
		return true;
	return profile->numeric == profile->filled && profile->hint == HINT_NONE &&
	       profile->words == profile->filled &&
	       profile->greatest - profile->least < 2.0 * profile->nvalues;
}

static const char *
why_unused(const RawTable *raw, const RawColumn *column, const Profile *profile, const Field *field,
           bool is_named)
{
	double sampled = ceil((double) raw->nrows / sample_step(raw));
	bool identifies = field->role == ROLE_OWN || field->kind == KIND_PHONE;

	if (is_named ? profile->nvalues == 0 : profile->filled == 0)
		return "It has no values.";
	if (profile->ndistinct == 1 &&
	    (profile->nvalues >= TELLING_ROWS || profile->letters < 3 * profile->filled))
		return "All its values are the same.";
	if (is_named)
		return NULL;
	if (profile->hint == HINT_BOOKKEEPING ||
	    (column->type == VALUES_TIMESTAMP && profile->hint != HINT_BIRTHDAY))
		return "It looks like record-keeping.";
	if (is_serial(column, profile))
		return "It looks like a serial number.";
	if (profile->filled < (identifies ? LEAST_FILLED_IF_OWN : LEAST_FILLED) * sampled)
		return "Too few rows have a value.";
	return NULL;
}

/* The first column of numbers with that hint, or -1. */
static int
find_coordinate(const RawTable *raw, const Profile *profiles, Hint hint)
{
	for (int i = 0; i < raw->ncolumns; i++)
		if (profiles[i].hint == hint && profiles[i].filled > 0 &&
		    profiles[i].numeric >= MOST * profiles[i].filled)
			return i;
	return -1;
}

static void
choose_fields(const RawTable *raw, const Profile *profiles, bool are_named, Model *model,
              const char **notes)
{
	int latitude = find_coordinate(raw, profiles, HINT_LATITUDE);
	int longitude = latitude >= 0 ? find_coordinate(raw, profiles, HINT_LONGITUDE) : -1;

	for (int i = 0; i < raw->ncolumns; i++)
	{
		const Profile *profile = &profiles[i];
		Field field = {.column = i,
		               .longitude = i == latitude ? longitude : -1,
		               .is_unique = raw->columns[i].is_unique,
		               .day_first = profile->days_first >= 0,
		               .end_length =
		                   (int32) Max(4, Min(12, profile->letters / Max(profile->filled, 1) / 2))};

		if (i == longitude)
			continue;
		field.kind = field.longitude >= 0 ? KIND_PLACE : kind_of(&raw->columns[i], profile);
		field.role = role_of(field.kind, profile);
		notes[i] = why_unused(raw, &raw->columns[i], profile, &field, are_named);
		if (notes[i] == NULL && model->nfields == MAX_FIELDS)
			notes[i] = "Only the first " CppAsString2(MAX_FIELDS) " usable columns are used.";
		if (notes[i] == NULL)
			model->fields[model->nfields++] = field;
	}
	if (longitude >= 0)
		notes[longitude] = notes[latitude];
}

/* Of the sampled rows in which two fields have a value. */
typedef struct Overlap
{
	uint32 rows;
	uint32 repeating; /* the first has all the words of the second */
} Overlap;

static void
count_overlaps(const RawTable *raw, const Model *model, Overlap overlaps[MAX_FIELDS][MAX_FIELDS])
{
	Normal *values = new_array(Normal, model->nfields);
	Folded scratch = {0};

	for (uint32 row = 0; row < raw->nrows; row += 4 * sample_step(raw) - 3)
	{
		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < model->nfields; i++)
			normalize_field(raw, &model->fields[i], row, &scratch, &values[i]);
		for (int i = 0; i < model->nfields; i++)
			for (int j = 0; j < model->nfields; j++)
				if (i != j && values[i].length > 0 && values[j].length > 0)
				{
					overlaps[i][j].rows++;
					overlaps[i][j].repeating +=
						span_has_words(normal_span(&values[i]), normal_span(&values[j]));
				}
	}
}

static bool
is_repeating(Overlap overlap)
{
	return overlap.rows > 0 && overlap.repeating >= REPEATING * overlap.rows;
}

/*
 * A full name beside its parts would count twice.  Of two columns that are alike, the first stays.
 */
static void
find_repeats(const RawTable *raw, Model *model)
{
	Overlap overlaps[MAX_FIELDS][MAX_FIELDS] = {0};

	count_overlaps(raw, model, overlaps);
	for (int i = 0; i < model->nfields; i++)
		for (int j = 0; j < model->nfields; j++)
			if (is_repeating(overlaps[i][j]) && (j < i || !is_repeating(overlaps[j][i])) &&
			    overlaps[i][j].rows >= Min(TELLING_ROWS, raw->nrows / 2))
				model->fields[i].repeats |= (uint32) 1 << j;
}

/* Whether hardly anything is left of a field without the words that it repeats. */
static bool
is_redundant(const RawTable *raw, const Model *model, int field)
{
	uint32 rows = 0;
	uint32 with_more = 0;
	Folded scratch = {0};
	Normal own;
	Normal other;

	for (uint32 row = 0; row < raw->nrows && model->fields[field].repeats != 0;
	     row += sample_step(raw))
	{
		int32 left;

		normalize_field(raw, &model->fields[field], row, &scratch, &own);
		left = count_words(normal_span(&own));
		rows += left > 0;
		for (int i = 0; i < model->nfields && left > 0; i++)
		{
			if (!(model->fields[field].repeats >> i & 1) || model->fields[i].repeats != 0)
				continue;
			normalize_field(raw, &model->fields[i], row, &scratch, &other);
			left -= span_has_words(normal_span(&own), normal_span(&other))
			            ? count_words(normal_span(&other))
			            : 0;
		}
		with_more += left > 0;
	}
	return with_more < LEAST_FILLED_IF_OWN * rows;
}

static void
drop_redundant(const RawTable *raw, Model *model, const char **notes)
{
	for (int i = model->nfields - 1; i >= 0; i--)
	{
		uint32 below = ((uint32) 1 << i % MAX_FIELDS) - 1;

		if (!is_redundant(raw, model, i))
			continue;
		notes[model->fields[i].column] = "It repeats other columns.";
		memmove(&model->fields[i], &model->fields[i + 1], (--model->nfields - i) * sizeof(Field));
		for (int j = 0; j < model->nfields; j++)
			model->fields[j].repeats =
				(model->fields[j].repeats & below) | (model->fields[j].repeats >> 1 & ~below);
	}
}

/* Beside a person's name, a firm is an employer. */
static void
demote_firms(const Profile *profiles, Model *model)
{
	bool has_name = false;

	for (int i = 0; i < model->nfields; i++)
		has_name |= model->fields[i].role == ROLE_OWN &&
		            profiles[model->fields[i].column].hint != HINT_FIRM &&
		            has_words(model->fields[i].kind);
	for (int i = 0; i < model->nfields && has_name; i++)
		if (profiles[model->fields[i].column].hint == HINT_FIRM)
			model->fields[i].role = ROLE_SHARED;
}

/*
 * The field that may be all that an entity's rows have in common, or -1.  It must be the only one
 * of their own.  Rows with one name and several streets are the branches of a chain, unless the
 * column says that it names a firm.
 */
static int32
find_sole_name(const Profile *profiles, const Model *model)
{
	int32 sole = -1;
	bool has_street = false;
	Hint hint;

	for (int i = 0; i < model->nfields; i++)
	{
		has_street |= model->fields[i].role == ROLE_CONTACT &&
		              has_trigrams(model->fields[i].kind) &&
		              profiles[model->fields[i].column].hint != HINT_AREA;
		if (model->fields[i].role == ROLE_OWN && sole >= 0)
			return -1;
		if (model->fields[i].role == ROLE_OWN || model->nfields == 1)
			sole = i;
	}
	if (sole < 0 || !has_trigrams(model->fields[sole].kind))
		return -1;
	hint = profiles[model->fields[sole].column].hint;
	return hint == HINT_FIRM || (hint == HINT_NAME && !has_street) || model->nfields == 1 ? sole
	                                                                                      : -1;
}

/*
 * A variant shows in what names a thing.  With nothing of its own, as for an address, that is any
 * text.
 */
static void
choose_marks(const Profile *profiles, Model *model)
{
	bool has_own = false;

	for (int i = 0; i < model->nfields; i++)
		has_own |= model->fields[i].role == ROLE_OWN;
	for (Field *field = model->fields; field < model->fields + model->nfields; field++)
	{
		const Profile *profile = &profiles[field->column];

		if (field->kind > KIND_TITLE || (has_own && field->role != ROLE_OWN))
			continue;
		field->marks = MARK_NUMBER | MARK_GENERATION | MARK_NUMERAL;
		if (has_trigrams(field->kind) && profile->sizes >= MARKED * profile->filled)
			field->marks |= MARK_SIZE;
		if (has_trigrams(field->kind) && profile->colours >= MARKED * profile->filled)
			field->marks |= MARK_COLOUR;
	}
}

static void
add_features(const Profile *profiles, Model *model)
{
	for (int i = 0; i < model->nfields; i++)
	{
		const Field *field = &model->fields[i];

		model->features[model->nfeatures++] = (Feature){.field = i, .kind = field->kind};
		if (has_trigrams(field->kind) && profiles[field->column].with_digits > 0)
			model->features[model->nfeatures++] = (Feature){.field = i, .kind = KIND_NUMBERS};
	}
}

const char **
profile_columns(const RawTable *raw, bool are_named, Model *model)
{
	const char **notes = new_zeroed_array(const char *, raw->ncolumns);
	Profile *profiles = new_array(Profile, raw->ncolumns);

	for (int i = 0; i < raw->ncolumns; i++)
		profiles[i] = profile_column(raw, &raw->columns[i]);
	choose_fields(raw, profiles, are_named, model, notes);
	demote_firms(profiles, model);
	find_repeats(raw, model);
	drop_redundant(raw, model, notes);
	model->sole_name = find_sole_name(profiles, model);
	choose_marks(profiles, model);
	add_features(profiles, model);
	return notes;
}
