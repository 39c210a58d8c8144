/*
 * places.c
 *	  The window function places(): each rank or row number that a row can have, and when.
 *
 * That is one more than the rows before it.  Counting those takes a condition for each number,
 * where listing the worlds of the partition would take one for each way to break its ties.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "query/connectives.h"
#include "query/worlds/allowance.h"
#include "query/worlds/ranking.h"
#include "query/instances.h"
#include "query/worlds/listing.h"

#define ARG_WITH_TIES ARG_OTHERS

/* What one row's conditions cost of mdclean.search_budget, for each term that they have. */
#define TERM_COST 100

static int
places_within(const Headcount *count)
{
	return (int) (count->greatest - count->least + 1);
}

/* From the least number on: the condition that just so many rows are ahead. */
static bytea **
by_counts(const Headcount *count)
{
	bytea **conditions = new_array(bytea *, places_within(count));

	for (int i = 0; i < places_within(count); i++)
		conditions[i] = conjunction(headcount_at_most(count, count->least + i),
		                            negation(headcount_at_most(count, count->least + i - 1)));
	return conditions;
}

/* The same, and shorter where many rows share a few ties.  NULL if there are more worlds than
 * these. */
static bytea **
by_worlds(const Headcount *count, int64 max_worlds)
{
	Formula *worlds_at = new_zeroed_array(Formula, places_within(count));
	bytea **conditions = new_array(bytea *, places_within(count));
	Formula rows = {0};
	List *worlds;

	for (uint32 i = 0; i < count->nopen; i++)
		formula_add(&rows, choices_of(count->open[i]), CurrentMemoryContext);
	worlds = list_worlds(&rows, max_worlds);
	if (worlds == NIL)
		return NULL;
	foreach_ptr(World, world, worlds)
	{
		int64 ahead = count->sure;

		CHECK_FOR_INTERRUPTS();
		for (uint32 term = 0; term < rows.nterms; term++)
			ahead += world->holds[term];

		/* The others contradict the row's own choices. */
		if (ahead >= count->least && ahead <= count->greatest)
			formula_add(&worlds_at[ahead - count->least], world->choices, CurrentMemoryContext);
	}
	for (int i = 0; i < places_within(count); i++)
		conditions[i] = disjunction(formula_terms(&worlds_at[i]), worlds_at[i].nterms);
	return conditions;
}

/* In the shorter form.  NULL if both exceed the budget. */
static bytea **
place_conditions(const Headcount *count, const Allowance *allowance)
{
	int64 terms = (count->greatest - count->least) * count->nopen;
	int64 max_worlds = mdclean_search_budget / RUN_COST;
	bool can_count = terms <= mdclean_search_budget / TERM_COST;
	bytea **conditions = NULL;

	if (terms > 0 && (can_count || !may_leave_out(allowance)))
		conditions = by_worlds(count, can_count ? Min(terms, max_worlds) : max_worlds);
	return conditions == NULL && can_count ? by_counts(count) : conditions;
}

/* The subscripts are the places. */
static ArrayType *
array_by_place(const bytea *choices, const Headcount *count, bytea **conditions)
{
	int nplaces = places_within(count);
	Datum *values = new_array(Datum, nplaces);
	bool *is_impossible = new_array(bool, nplaces);

	for (int i = 0; i < nplaces; i++)
	{
		values[i] = PointerGetDatum(conjunction(choices, conditions[i]));
		is_impossible[i] = conditions[i] == NULL;
	}
	return construct_md_array(values, is_impossible, 1, &nplaces, &(int){(int) count->least + 1},
	                          BYTEAOID, -1, false, TYPALIGN_INT);
}

SQL_FUNCTION(mdclean_places)
{
	Ranking *ranking = WinGetPartitionLocalMemory(PG_WINDOW_OBJECT(), sizeof(Ranking));
	Allowance *allowance = fcinfo->flinfo->fn_extra;
	bytea *choices = ranking_take_row(ranking, PG_WINDOW_OBJECT(), ARG_WITH_TIES);
	bytea **conditions;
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
	if (count.greatest >= PG_INT32_MAX - 1)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a partition has too many rows to rank"),
		        errhint("Narrow the query to fewer rows."));
	conditions = place_conditions(&count, allowance);
	if (conditions != NULL)
		PG_RETURN_ARRAYTYPE_P(array_by_place(choices, &count, conditions));
	give_up(allowance, "ranking a row among those that ties move");
	PG_RETURN_NULL();
}
