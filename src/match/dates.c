/*
 * dates.c
 *	  Reads a date however it was typed.
 *
 * PostgreSQL's own reader takes the order of day and month from a setting, and refuses 31 February,
 * which is a slip that should still agree with itself.
 */
#include "postgres.h"

#include "match/dates.h"

#define PARTS 3

/* Two-digit years up to this are in this century.  It must not follow the clock. */
#define LAST_RECENT_YEAR 35

typedef struct Part
{
	int32 value;
	int32 digits; /* 0 for the name of a month */
} Part;

/* How they start in English, German, French, Spanish, Italian, Portuguese and Dutch. */
static const struct
{
	const char *start;
	int32 month;
} month_names[] = {{"jan", 1},  {"ene", 1},  {"gen", 1},  {"feb", 2},  {"fev", 2},  {"mar", 3},
                   {"maa", 3},  {"mrz", 3},  {"apr", 4},  {"avr", 4},  {"abr", 4},  {"may", 5},
                   {"mai", 5},  {"mag", 5},  {"mei", 5},  {"jun", 6},  {"juin", 6}, {"giu", 6},
                   {"jul", 7},  {"juil", 7}, {"lug", 7},  {"aug", 8},  {"aou", 8},  {"ago", 8},
                   {"sep", 9},  {"set", 9},  {"oct", 10}, {"okt", 10}, {"ott", 10}, {"out", 10},
                   {"nov", 11}, {"dec", 12}, {"dez", 12}, {"dic", 12}};

/* 0 if the word names none. */
static int32
named_month(Span word)
{
	for (size_t i = 0; i < lengthof(month_names); i++)
	{
		const char *start = month_names[i].start;
		int32 same = 0;

		while (same < word.length && start[same] != '\0' && start[same] == word.at[same])
			same++;
		if (start[same] == '\0')
			return month_names[i].month;
	}
	return 0;
}

/* Takes a run of digits, or of other letters, off the front of *rest. */
static Span
next_run(Span *rest)
{
	Span run = {rest->at, 1};

	while (run.length < rest->length && run.at[0] != ' ' && rest->at[run.length] != ' ' &&
	       is_digit(rest->at[run.length]) == is_digit(run.at[0]))
		run.length++;
	*rest = (Span){rest->at + run.length, rest->length - run.length};
	return run;
}

/* The first numbers and months.  Words such as "th", "of" and "Monday" are passed over. */
static int
split_parts(Span text, Part parts[PARTS])
{
	int count = 0;

	while (text.length > 0 && count < PARTS)
	{
		Span run = next_run(&text);
		Part part = {.digits = count_digits(run)};

		if (part.digits > 8)
			return 0;
		for (int32 i = 0; i < part.digits; i++)
			part.value = 10 * part.value + (run.at[i] - '0');
		if (part.digits == 0)
			part.value = named_month(run);
		if (part.digits > 0 || part.value > 0)
			parts[count++] = part;
	}
	return count;
}

static bool
is_plausible(const TypedDate *date)
{
	return date->month >= 1 && date->month <= 12 && date->day >= 1 && date->day <= 31;
}

/* Eight digits are year, month and day if they can be, and else end with the year. */
static void
split_compact(int32 number, Part parts[PARTS])
{
	TypedDate iso = {.year = number / 10000, .month = number / 100 % 100, .day = number % 100};
	Part year_first[] = {{iso.year, 4}, {iso.month, 2}, {iso.day, 2}};
	Part year_last[] = {{number / 1000000, 2}, {number / 10000 % 100, 2}, {number % 10000, 4}};

	memcpy(parts,
	       is_plausible(&iso) && iso.year >= 1000 && iso.year < 2200 ? year_first : year_last,
	       sizeof(year_first));
}

static TypedDate
with_year_last(const Part parts[PARTS], bool day_first)
{
	TypedDate date = {.year = parts[2].value};

	if (parts[0].digits == 0 || parts[1].digits == 0)
		day_first = parts[1].digits == 0;
	else if ((parts[0].value > 12) != (parts[1].value > 12))
	{
		day_first = parts[0].value > 12;
		date.order = day_first ? ORDER_DAY_FIRST : ORDER_MONTH_FIRST;
	}
	date.day = parts[!day_first].value;
	date.month = parts[day_first].value;
	if (parts[2].digits == 2)
		date.year += date.year <= LAST_RECENT_YEAR ? 2000 : 1900;
	return date;
}

bool
read_date(Span text, bool day_first, TypedDate *date)
{
	Part parts[PARTS];
	int count = split_parts(text, parts);

	if (count > 0 && parts[0].digits == 8)
		split_compact(parts[0].value, parts);
	else if (count < PARTS)
		return false;
	if (parts[0].digits == 4)
		*date = (TypedDate){.year = parts[0].value, .month = parts[1].value, .day = parts[2].value};
	else if (parts[2].digits == 4 || parts[2].digits == 2)
		*date = with_year_last(parts, day_first);
	else
		return false;
	return is_plausible(date);
}
