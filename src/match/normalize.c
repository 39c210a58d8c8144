/*
 * normalize.c
 *	  Reduces a value to the form in which its kind is compared.
 */
#include "postgres.h"

#include <math.h>

#include "match/dates.h"
#include "match/normalize.h"
#include "match/placeholders.h"

#define LONGEST_NUMBER 40
#define SHORTEST_PHONE 4

static inline void
add_letter(Normal *normal, Letter letter)
{
	if (normal->length < MAX_LETTERS)
		normal->letters[normal->length++] = letter;
}

static void
add_space(Normal *normal)
{
	if (normal->length > 0 && normal->length < MAX_LETTERS - 1 &&
	    normal->letters[normal->length - 1] != ' ')
		add_letter(normal, ' ');
	else if (normal->length == MAX_LETTERS - 1)
		add_letter(normal, '_'); /* no value ends with a space */
}

static void
add_string(Normal *normal, const char *string)
{
	for (; *string != '\0'; string++)
		add_letter(normal, *string);
}

/* Appends the folded text, in which each ideograph is a word. */
static void
add_words(Normal *normal, Utf8 text, Folded *scratch)
{
	text.size = text.size > MAX_LETTERS
	                ? pg_encoding_mbcliplen(PG_UTF8, text.at, text.size, 3 * MAX_LETTERS)
	                : text.size;
	fold_text(text, scratch);
	for (int32 i = 0; i < scratch->length; i++)
	{
		Letter letter = letter_of(scratch->at[i]);

		if (letter == ' ' || is_ideograph(letter) ||
		    (i > 0 && is_ideograph(letter_of(scratch->at[i - 1]))))
			add_space(normal);
		if (letter != ' ')
			add_letter(normal, letter);
	}
}

/* Takes them off each word that is a number. */
static void
drop_leading_zeros(Normal *normal)
{
	Span rest = normal_span(normal);

	normal->length = 0;
	for (Span word; next_word(&rest, &word);)
	{
		while (word.length > 1 && word.at[0] == '0' && count_digits(word) == word.length)
			word = (Span){word.at + 1, word.length - 1};
		if (normal->length > 0)
			add_letter(normal, ' ');
		memmove(normal->letters + normal->length, word.at, word.length * sizeof(Letter));
		normal->length += word.length;
	}
}

static void
keep_letters(Normal *normal, int32 first, bool only_digits)
{
	int32 length = normal->length;

	normal->length = first;
	for (int32 i = first; i < length; i++)
		if (only_digits ? is_digit(normal->letters[i]) : normal->letters[i] != ' ')
			normal->letters[normal->length++] = normal->letters[i];
}

/* mailbox@domain, without punctuation, and without the tag that follows a plus. */
static void
add_email(Normal *normal, Utf8 text, Folded *scratch)
{
	const char *at_sign = memchr(text.at, '@', text.size);
	Utf8 mailbox = {text.at, at_sign != NULL ? (int32) (at_sign - text.at) : text.size};
	const char *plus = memchr(mailbox.at, '+', mailbox.size);

	add_words(normal, (Utf8){text.at, plus != NULL ? (int32) (plus - text.at) : mailbox.size},
	          scratch);
	if (at_sign != NULL && normal->length > 0)
	{
		add_letter(normal, '@');
		add_words(normal, (Utf8){at_sign + 1, text.size - mailbox.size - 1}, scratch);
	}
	keep_letters(normal, 0, false);
}

/* Each element of an array's text becomes one word. */
static void
add_elements(Normal *normal, Utf8 text, Folded *scratch)
{
	bool is_quoted = false;
	int32 start = 0;

	for (int32 i = 0; i < text.size && normal->length < MAX_LETTERS - 2; i++)
	{
		int32 first = normal->length + (normal->length > 0);

		if (text.at[i] == '\\')
			i++;
		else if (text.at[i] == '"')
			is_quoted = !is_quoted;
		else if (!is_quoted && (text.at[i] == ',' || text.at[i] == '}'))
		{
			add_space(normal);
			add_words(normal, (Utf8){text.at + start, i - start}, scratch);
			keep_letters(normal, first, false);
			if (normal->length == first ||
			    is_placeholder((Span){normal->letters + first, normal->length - first}, KIND_WORD))
				normal->length = Max(first - 1, 0);
			start = i + 1;
		}
	}
}

/* The digits before any extension, less the zeros that only start a call. */
static void
reduce_to_phone(Normal *normal)
{
	int32 digits = 0;

	for (int32 i = 0; i < normal->length; i++)
	{
		digits += is_digit(normal->letters[i]);
		if (digits >= 7 && normal->letters[i] >= 'a')
			normal->length = i;
	}
	keep_letters(normal, 0, true);
	drop_leading_zeros(normal);
	if (normal->length < SHORTEST_PHONE)
		normal->length = 0;
}

/* YYYYMMDD.  What is no date keeps its letters, since it may be one with a slip. */
static void
reduce_to_date(Normal *normal, bool day_first)
{
	TypedDate date;
	int32 number;

	if (!read_date(normal_span(normal), day_first, &date))
	{
		keep_letters(normal, 0, false);
		return;
	}
	number = date.year * 10000 + date.month % 100 * 100 + date.day;
	for (int i = 7; i >= 0; i--, number /= 10)
		normal->letters[i] = '0' + number % 10;
	normal->length = 8;
	if (is_placeholder(normal_span(normal), KIND_DATE))
		normal->length = 0;
}

/*
 * Reads the first number, and passes *text over it.  With grouping, the last point or comma is the
 * decimal one, unless it is a comma that three digits follow.
 */
static bool
read_number(Utf8 *text, bool has_grouping, double *number)
{
	char digits[LONGEST_NUMBER + 1];
	int length = 0;
	int decimals = -1;
	bool after_comma = false;
	int32 i = 0;

	while (i < text->size && !is_digit(text->at[i]))
		i++;
	if (i > 0 && text->at[i - 1] == '-')
		digits[length++] = '-';
	if (i == text->size)
		return false;
	decimals = i > 0 && text->at[i - 1] == '.' ? 0 : -1;
	for (; i < text->size && length < LONGEST_NUMBER; i++)
		if (is_digit(text->at[i]))
		{
			digits[length++] = text->at[i];
			decimals += decimals >= 0;
		}
		else if (text->at[i] == '.' || (text->at[i] == ',' && has_grouping))
		{
			decimals = 0;
			after_comma = text->at[i] == ',';
		}
		else
			break;
	digits[length] = '\0';
	*number = strtod(digits, NULL) / pow(10, after_comma && decimals == 3 ? 0 : Max(decimals, 0));
	if (i + 2 < text->size && text->at[i] == 'e' &&
	    (text->at[i + 1] == '-' || text->at[i + 1] == '+'))
	{
		int sign = text->at[i + 1] == '-' ? -1 : 1;
		int exponent = 0;

		for (i += 2; i < text->size && is_digit(text->at[i]) && exponent < 1000; i++)
			exponent = 10 * exponent + (text->at[i] - '0');
		*number *= pow(10, sign * exponent);
	}
	*text = (Utf8){text->at + i, text->size - i};
	return fabs(*number) < 1e30;
}

/* Whether what follows a number makes it minutes or hours, as in 3:25 and 3m 25s. */
static bool
starts_smaller_unit(Utf8 text)
{
	int32 i = 1;

	if (text.size == 0 || (text.at[0] != ':' && text.at[0] != 'm' && text.at[0] != 'h'))
		return false;
	while (i < Min(text.size, (int32) strlen("min ")) && strchr("in ", text.at[i]) != NULL)
		i++;
	return i < text.size && is_digit(text.at[i]);
}

static void
add_number(Normal *normal, double number)
{
	char digits[LONGEST_NUMBER];

	snprintf(digits, sizeof(digits), "%.12g;", number);
	add_string(normal, digits);
}

/* Geocoders put what they cannot find at 0, 0. */
static void
set_place(Normal *normal, double x, double y)
{
	if (x == 0 && y == 0)
		return;
	normal->x = (float) x;
	normal->y = (float) y;
	add_number(normal, x);
	add_number(normal, y);
}

static void
normalize_place(Utf8 latitude, Utf8 longitude, Normal *normal)
{
	double x;
	double y;

	normal->length = 0;
	if (read_number(&latitude, true, &y) && read_number(&longitude, true, &x))
		set_place(normal, x, y);
}

static void
normalize_numbers(Utf8 text, Kind kind, Normal *normal)
{
	double x;
	double y;

	if (!read_number(&text, kind == KIND_AMOUNT, &x))
		return;
	if (kind == KIND_AMOUNT)
	{
		for (int i = 0; i < 2 && starts_smaller_unit(text) && read_number(&text, false, &y); i++)
			x = 60 * x + y;
		normal->x = (float) x;
		add_number(normal, x);
	}
	else if (read_number(&text, false, &y))
		set_place(normal, x, y);
}

void
normalize_value(Utf8 text, Kind kind, bool day_first, Folded *scratch, Normal *normal)
{
	normal->length = 0;
	if (text.size == 0)
		return;
	if (kind == KIND_AMOUNT || kind == KIND_PLACE)
	{
		normalize_numbers(text, kind, normal);
		return;
	}
	if (kind == KIND_EMAIL)
		add_email(normal, text, scratch);
	else if (kind == KIND_SET)
		add_elements(normal, text, scratch);
	else
		add_words(normal, text, scratch);

	if (is_placeholder(normal_span(normal), kind))
		normal->length = 0;
	else if (kind == KIND_PHONE)
		reduce_to_phone(normal);
	else if (kind == KIND_DATE)
		reduce_to_date(normal, day_first);
	else
	{
		if (kind == KIND_CODE)
			keep_letters(normal, 0, false);
		drop_leading_zeros(normal);
	}
}

void
normalize_field(const RawTable *raw, const Field *field, uint32 row, Folded *scratch,
                Normal *normal)
{
	Utf8 text = raw_text(&raw->columns[field->column], row);

	if (field->longitude >= 0)
		normalize_place(text, raw_text(&raw->columns[field->longitude], row), normal);
	else
		normalize_value(text, field->kind, field->day_first, scratch, normal);
}
