/*
 * first_rows.c
 *	  The window function among_first(): when a row is kept by a LIMIT, an OFFSET or a DISTINCT ON.
 *
 * It runs over the possible rows in their order.  A row is among the first n if it is there, and at
 * most n - 1 of those before it are.  The least and the greatest number of those settle that for
 * most rows, so only those near the cut get a count in their choices.
 */
#include "postgres.h"

#include "common/int.h"

#include "base/call.h"
#include "query/connectives.h"
#include "query/worlds/ranking.h"

/* After the choices. */
enum
{
	ARG_OFFSET = 1,
	ARG_COUNT,
	ARG_WITH_TIES
};

typedef struct FirstRows
{
	Ranking ranking;   /* first, since it must be where the memory starts */
	uint32 next_check; /* for the end, when so many terms are ahead */
	bool has_ended;    /* no later row is ever kept */
} FirstRows;

static bytea *
has_at_most(const Ranking *ranking, Prefix prefix, int64 most)
{
	Headcount count;

	if (most < prefix.sure || most >= prefix.sure + prefix.nterms)
		return most < prefix.sure ? NULL : always();
	count = headcount_of(ranking, prefix);
	return headcount_at_most(&count, most);
}

/* It looks again each time that the terms have grown by a quarter. */
static bool
has_reached(FirstRows *rows, int64 end)
{
	Prefix ahead = rows->ranking.ahead;

	if (ahead.sure >= end)
		return true;
	if (ahead.sure + ahead.nterms < end || ahead.nterms < rows->next_check)
		return false;
	rows->next_check = ahead.nterms + ahead.nterms / 4 + 1;
	return headcount_of(&rows->ranking, ahead).least >= end;
}

/* An argument that is a number of rows.  NULL stands for if_null. */
static int64
rows_argument(WindowObject window, int argument, int64 if_null)
{
	bool isnull;
	int64 rows = DatumGetInt64(WinGetFuncArgCurrent(window, argument, &isnull));

	if (!isnull && rows < 0)
		ereport(ERROR,
		        errcode(argument == ARG_OFFSET ? ERRCODE_INVALID_ROW_COUNT_IN_RESULT_OFFSET_CLAUSE
		                                       : ERRCODE_INVALID_ROW_COUNT_IN_LIMIT_CLAUSE),
		        errmsg("%s must not be negative", argument == ARG_OFFSET ? "OFFSET" : "LIMIT"));
	return isnull ? if_null : rows;
}

/* The choices of the current row, if it is kept. */
static bytea *
judge_row(FirstRows *rows, WindowObject window)
{
	Ranking *ranking = &rows->ranking;
	int64 offset = rows_argument(window, ARG_OFFSET, 0);
	int64 count = rows_argument(window, ARG_COUNT, PG_INT64_MAX);
	int64 end;
	bytea *choices = count > 0 ? ranking_take_row(ranking, window, ARG_WITH_TIES) : NULL;

	if (choices == NULL)
		return NULL;
	if (pg_add_s64_overflow(offset, count, &end))
		end = PG_INT64_MAX;
	choices = conjunction(conjunction(choices, has_at_most(ranking, ranking->ahead, end - 1)),
	                      negation(has_at_most(ranking, ranking->before, offset - 1)));
	ranking_pass_row(ranking);
	rows->has_ended = has_reached(rows, end);
	return choices;
}

SQL_FUNCTION(mdclean_among_first)
{
	FirstRows *rows = WinGetPartitionLocalMemory(PG_WINDOW_OBJECT(), sizeof(FirstRows));
	bytea *choices = rows->has_ended ? NULL : judge_row(rows, PG_WINDOW_OBJECT());

	if (choices == NULL)
		PG_RETURN_NULL();
	PG_RETURN_BYTEA_P(choices);
}
