/*
 * places.c
 *	  The window function places(): each rank or row number that a row can have, and when.
 *
 * That is one more than the rows before it.  Counting those takes a condition for each number,
 *where listing the worlds of the partition would take one for each way to break its ties.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "query/connectives.h"
#include "query/worlds/allowance.h"
#include "query/worlds/ranking.h"

#define ARG_WITH_TIES ARG_OTHERS

/* What one row's conditions cost of mdclean.search_budget, for each term that they have. */
#define TERM_COST 100

/* The subscripts are the places. */
static ArrayType *
place_conditions(const bytea *choices, const Headcount *count)
{
	int nplaces = (int) (count->greatest - count->least + 1);
	Datum *conditions = new_array(Datum, nplaces);
	bool *is_impossible = new_array(bool, nplaces);

	if (count->greatest >= PG_INT32_MAX - 1)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a partition has too many rows to rank"),
		        errhint("Narrow the query to fewer rows."));
	for (int i = 0; i < nplaces; i++)
	{
		bytea *exactly = conjunction(headcount_at_most(count, count->least + i),
		                             negation(headcount_at_most(count, count->least + i - 1)));

		conditions[i] = PointerGetDatum(conjunction(choices, exactly));
		is_impossible[i] = exactly == NULL;
	}
	return construct_md_array(conditions, is_impossible, 1, &nplaces,
	                          &(int){(int) count->least + 1}, BYTEAOID, -1, false, TYPALIGN_INT);
}

SQL_FUNCTION(mdclean_places)
{
	Ranking *ranking = WinGetPartitionLocalMemory(PG_WINDOW_OBJECT(), sizeof(Ranking));
	Allowance *allowance = fcinfo->flinfo->fn_extra;
	bytea *choices = ranking_take_row(ranking, PG_WINDOW_OBJECT(), ARG_WITH_TIES);
	Headcount count;

	if (allowance == NULL)
	{
		allowance = MemoryContextAlloc(fcinfo->flinfo->fn_mcxt, sizeof(Allowance));
		*allowance = allowance_of_call(fcinfo);
		fcinfo->flinfo->fn_extra = allowance;
	}
	if (choices == NULL)
		PG_RETURN_NULL();
	count = headcount_of(ranking, ranking->ahead);
	ranking_pass_row(ranking);
	if ((count.greatest - count.least) * count.nopen <= mdclean_search_budget / TERM_COST)
		PG_RETURN_ARRAYTYPE_P(place_conditions(choices, &count));
	give_up(allowance, "ranking a row among those that ties move");
	PG_RETURN_NULL();
}
