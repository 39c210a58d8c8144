/*
 * extremes.c
 *	  Aggregates that give the least and greatest count, sum, min or max over all MRIs.
 *
 * Rows that depend on no tie are folded as they come, and the others go to worlds/optimum.c.  MRIs
 * in which the aggregate is NULL give no bound.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "query/worlds/optimum.h"

typedef struct Rows
{
	Arithmetic *arithmetic;
	NullableDatum certain; /* the fold of the rows that depend on no tie */
	Formula formula;       /* a term for each other row */
	NullableDatum *values; /* by term */
} Rows;

static void
add_uncertain_row(Rows *rows, Datum value, const bytea *choices, MemoryContext memory)
{
	uint32 capacity = rows->formula.capacity;
	bool consistent = formula_add(&rows->formula, choices, memory);

	if (rows->formula.capacity != capacity)
		rows->values = resize_array(capacity > 0 ? rows->values : MemoryContextAlloc(memory, 1),
		                            NullableDatum, rows->formula.capacity);
	if (consistent)
		rows->values[rows->formula.nterms - 1] =
			(NullableDatum){value_kept_in(memory, rows->arithmetic, value)};
}

static Datum
add_row(FunctionCallInfo fcinfo, Fold fold)
{
	Rows *rows = PG_ARGISNULL(0) ? NULL : (Rows *) PG_GETARG_POINTER(0);
	bytea *choices = DatumGetByteaPP(required_arg(fcinfo, 2, "choices"));
	FmgrInfo *site = fcinfo->flinfo;
	MemoryContext memory;

	if (!AggCheckCallContext(fcinfo, &memory))
		elog(ERROR, "called outside an aggregate");
	if (site->fn_extra == NULL)
		site->fn_extra = arithmetic_create(fold, get_fn_expr_argtype(site, 1), PG_GET_COLLATION(),
		                                   site->fn_mcxt);
	if (rows == NULL)
	{
		rows = MemoryContextAlloc(memory, sizeof(Rows));
		*rows = (Rows){.arithmetic = site->fn_extra, .certain = NO_VALUE};
	}
	if (!PG_ARGISNULL(1) && is_unconditional(choices))
		accumulate(rows->arithmetic, &rows->certain, PG_GETARG_DATUM(1), memory);
	else if (!PG_ARGISNULL(1))
		add_uncertain_row(rows, PG_GETARG_DATUM(1), choices, memory);
	PG_RETURN_POINTER(rows);
}

/* The aggregate's extreme over all MRIs.  base is its value with no uncertain row. */
static NullableDatum
extreme_value(const Rows *rows, NullableDatum base, Direction direction)
{
	Trial trial;
	Optimum optimum;

	if (rows->formula.nterms == 0)
		return base;
	trial = trial_begin(&rows->formula);
	if (!seek_optimum(&(Goal){.trial = &trial,
	                          .arithmetic = rows->arithmetic,
	                          .values = rows->values,
	                          .base = base,
	                          .direction = direction,
	                          .budget = mdclean_search_budget},
	                  &optimum))
		report_exact_budget("bounding an aggregate over ties that share rows");
	return optimum.best;
}

static Datum
return_extreme(FunctionCallInfo fcinfo, Direction direction)
{
	const Rows *rows = PG_ARGISNULL(0) ? NULL : (Rows *) PG_GETARG_POINTER(0);
	NullableDatum result = rows != NULL ? extreme_value(rows, rows->certain, direction) : NO_VALUE;

	fcinfo->isnull = result.isnull;
	return result.value;
}

static Datum
return_count(FunctionCallInfo fcinfo, Direction direction)
{
	const Rows *rows = PG_ARGISNULL(0) ? NULL : (Rows *) PG_GETARG_POINTER(0);
	NullableDatum zero = {Int64GetDatum(0)};

	return rows != NULL
	           ? extreme_value(rows, rows->certain.isnull ? zero : rows->certain, direction).value
	           : zero.value;
}

SQL_FUNCTION(mdclean_collect_sum)
{
	return add_row(fcinfo, FOLD_SUM);
}

SQL_FUNCTION(mdclean_collect_min)
{
	return add_row(fcinfo, FOLD_MIN);
}

SQL_FUNCTION(mdclean_collect_max)
{
	return add_row(fcinfo, FOLD_MAX);
}

SQL_FUNCTION(mdclean_least_value)
{
	return return_extreme(fcinfo, LEAST);
}

SQL_FUNCTION(mdclean_greatest_value)
{
	return return_extreme(fcinfo, GREATEST);
}

SQL_FUNCTION(mdclean_least_count)
{
	return return_count(fcinfo, LEAST);
}

SQL_FUNCTION(mdclean_greatest_count)
{
	return return_count(fcinfo, GREATEST);
}
