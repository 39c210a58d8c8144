/*
 * best.c
 *	  Breaks a tie in favour of the leader that is likeliest to be right.
 *
 * Wrong values are mostly slips from the right one, each in its own direction, so the right one
 * lies in their middle: "Berg" is one edit from "Burg" and from "Berk", and those are two apart.
 * Two values alone have no middle, and then the more complete row is the better guess.
 *
 * The candidates are sorted by their votes and values, so nothing here follows the physical order.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/timestamp.h"

#include "base/memory.h"
#include "base/text.h"
#include "closure/best.h"
#include "closure/pool.h"
#include "join/damerau.h"

/* These keep the work for one leader constant, however large its class and its value are. */
#define MOST_RIVALS 32
#define MOST_CHARS 256

/* Texts this many edits apart are no slips from each other, and more edits say no more. */
#define FAR_EDITS 4

/* Distances are from 0 to about 1.  Those that differ by less are equal but for rounding. */
#define ROUNDING 1e-9

/* A value, in the form in which it is measured. */
typedef struct Point
{
	Code code;
	Chars chars;     /* of a text */
	double position; /* of a number or a time; not finite if it has none */
} Point;

/* The candidates with which each leader is compared: all, or some that are evenly spread. */
typedef struct Rivals
{
	uint32 count;
	uint32 numbers[MOST_RIVALS];
	Point points[MOST_RIVALS];
	double span; /* of their positions */
} Rivals;

/* num_nulls() over the whole row, in pieces, since a call has at most FUNC_MAX_ARGS arguments. */
static Expr *
gaps_expression(const Table *table)
{
	List *columns = columns_of(table->relid);
	Expr *sum = NULL;

	for (int first = 0; first < list_length(columns); first += FUNC_MAX_ARGS)
	{
		List *values = NIL;
		Expr *piece;

		for (int i = first; i < Min(first + FUNC_MAX_ARGS, list_length(columns)); i++)
			values = lappend(values, without_placeholders(
										 table, (Expr *) column_var(column_nth(columns, i), 1)));
		piece = (Expr *) makeFuncExpr(F_NUM_NULLS, INT4OID, values, InvalidOid, InvalidOid,
		                              COERCE_EXPLICIT_CALL);
		sum = sum == NULL ? piece
		                  : (Expr *) makeFuncExpr(F_INT4PL, INT4OID, list_make2(sum, piece),
		                                          InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
	}
	return sum;
}

void
cells_plan_best(Cells *cells)
{
	foreach_ptr(Cells, part, cells_parts(cells))
		for (int i = 0; i < part->ncolumns; i++)
			part->columns[i].gaps =
				table_input(part->columns[i].table, gaps_expression(part->columns[i].table));
}

static double
position_of(Datum value, Oid type)
{
	switch (type)
	{
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
			return DatumGetInt32(value);
		case INT8OID:
		case MONEYOID:
		case TIMEOID:
			return (double) DatumGetInt64(value);
		case FLOAT4OID:
			return DatumGetFloat4(value);
		case FLOAT8OID:
			return DatumGetFloat8(value);
		case NUMERICOID:
			return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
		case DATEOID:
			return DATE_NOT_FINITE(DatumGetDateADT(value)) ? NAN : (double) DatumGetDateADT(value);
		case TIMESTAMPOID:
		case TIMESTAMPTZOID:
			return TIMESTAMP_NOT_FINITE(DatumGetTimestamp(value))
			           ? NAN
			           : (double) DatumGetTimestamp(value);
		default:
			return NAN;
	}
}

static Chars
first_chars(Datum value)
{
	const char *bytes = VARDATA_ANY(DatumGetPointer(value));
	int size = pg_mbcharcliplen(bytes, (int) VARSIZE_ANY_EXHDR(DatumGetPointer(value)), MOST_CHARS);
	Chars chars = {.at = palloc((size + 1) * sizeof(pg_wchar))};

	chars.length = pg_mb2wchar_with_len(bytes, chars.at, size);
	return chars;
}

static Point
point_of(const Dictionary *dictionary, bool is_text, Code spelling)
{
	Point point = {.code = dictionary_canonical(dictionary, spelling), .position = NAN};

	if (spelling != NULL_CODE && is_text)
		point.chars = first_chars(dictionary->values[spelling]);
	else if (spelling != NULL_CODE)
		point.position = position_of(dictionary->values[spelling], dictionary->type) /
		                 2; /* so no span overflows */
	return point;
}

/* Values that cannot be measured are as far apart as any. */
static double
distance(const Point *a, const Point *b, double span)
{
	if (a->code == b->code)
		return 0;
	if (a->chars.at != NULL && b->chars.at != NULL)
	{
		int32 edits = damerau_within(a->chars, b->chars, FAR_EDITS - 1);

		return Min(edits, FAR_EDITS) / (double) FAR_EDITS;
	}
	if (span > 0 && isfinite(a->position) && isfinite(b->position))
		return fabs(a->position - b->position) / span;
	return 1;
}

static void
choose_rivals(Rivals *rivals, const Tally *tally, const Cells *part, bool is_text)
{
	double least = INFINITY;
	double most = -INFINITY;

	rivals->count = Min(tally->ncandidates, MOST_RIVALS);
	for (uint32 i = 0; i < rivals->count; i++)
	{
		Point *point = &rivals->points[i];

		rivals->numbers[i] =
			(uint32) ((uint64) (2 * i + 1) * tally->ncandidates / ((uint64) 2 * rivals->count));
		*point = point_of(part->dictionary, is_text,
		                  spelling_in_part(part, &tally->candidates[rivals->numbers[i]]));
		least = isfinite(point->position) ? Min(least, point->position) : least;
		most = isfinite(point->position) ? Max(most, point->position) : most;
	}
	rivals->span = most - least;
}

/* Adds each leader's mean distance, in one column, from the cells behind the other candidates. */
static void
add_distances(const Tally *tally, const Cells *part, double *distances)
{
	const Dictionary *dictionary = part->dictionary;
	bool is_text = is_text_type(dictionary->type);
	Rivals rivals;

	choose_rivals(&rivals, tally, part, is_text);
	for (uint32 leader = 0; leader < tally->nleaders; leader++)
	{
		Point point =
			point_of(dictionary, is_text, spelling_in_part(part, &tally->candidates[leader]));
		double sum = 0;
		double cells = 0;

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < rivals.count; i++)
			if (rivals.numbers[i] != leader)
			{
				double holders = tally->candidates[rivals.numbers[i]].holders;

				sum += holders * distance(&point, &rivals.points[i], rivals.span);
				cells += holders;
			}
		distances[leader] += sum / cells;
		if (point.chars.at != NULL)
			pfree(point.chars.at);
	}
}

/* By leader: how many values the most complete row behind it lacks. */
static int32 *
fewest_gaps(const Tally *tally)
{
	uint32 *backing = tally_backing(tally);
	int32 *gaps = new_array(int32, tally->nleaders);

	for (uint32 i = 0; i < tally->nleaders; i++)
		gaps[i] = PG_INT32_MAX;
	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);
		int32 count = DatumGetInt32(input_value(cell.column->gaps, cell.row).value);

		if (backing[i] < tally->nleaders)
			gaps[backing[i]] = Min(gaps[backing[i]], count);
	}
	return gaps;
}

void
pick_best(Tally *tally)
{
	double *distances = new_zeroed_array(double, tally->nleaders);
	int32 *gaps = fewest_gaps(tally);
	double nearest = INFINITY;
	uint32 best = NO_CANDIDATE;

	Assert(tally->nleaders > 1);
	foreach_ptr(Cells, part, tally->ncandidates > 2 ? cells_parts(tally->cells) : NIL)
		add_distances(tally, part, distances);
	for (uint32 i = 0; i < tally->nleaders; i++)
		nearest = Min(nearest, distances[i]);
	for (uint32 i = 0; i < tally->nleaders; i++)
		if (distances[i] <= nearest + ROUNDING && (best == NO_CANDIDATE || gaps[i] < gaps[best]))
			best = i;
	tally_pick(tally, best);
}
