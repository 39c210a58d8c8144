/*
 * outcomes.c
 *	  The functions with which generated SQL turns what a subquery finds into rows and conditions.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"

#include "base/call.h"
#include "query/connectives.h"
#include "query/tautology.h"

static bytea *
choices_arg(FunctionCallInfo fcinfo, int position)
{
	return PG_ARGISNULL(position) ? NULL : PG_GETARG_BYTEA_PP(position);
}

static Datum
return_choices(FunctionCallInfo fcinfo, bytea *choices)
{
	fcinfo->isnull = choices == NULL;
	return PointerGetDatum(choices);
}

SQL_FUNCTION(mdclean_negated)
{
	return return_choices(fcinfo, negation(choices_arg(fcinfo, 0)));
}

/* A row for true and a row for false, each only if it can be. */
SQL_FUNCTION(mdclean_outcomes)
{
	ResultSet result = result_begin(fcinfo);

	for (int holds = 0; holds <= 1; holds++)
	{
		bytea *choices = holds ? choices_arg(fcinfo, 0) : negation(choices_arg(fcinfo, 0));
		Row row = {0};

		if (choices == NULL)
			continue;
		put_bool(&row, holds);
		put_datum(&row, PointerGetDatum(choices));
		result_add(&result, &row);
	}
	return (Datum) 0;
}

/* Returns the choices of a row, unless they allow that its scalar subquery has a second row. */
SQL_FUNCTION(mdclean_unless_second_row)
{
	bytea *both = conjunction(choices_arg(fcinfo, 0), choices_arg(fcinfo, 1));

	if (both != NULL && can_hold(both))
		ereport(
			ERROR, errcode(ERRCODE_CARDINALITY_VIOLATION),
			errmsg("more than one row returned by a subquery used as an expression"),
			errdetail(
				"That happens in at least one way of cleaning the data, which keeps duplicate rows."),
			errhint("Add DISTINCT or LIMIT 1 to the subquery."));
	return return_choices(fcinfo, choices_arg(fcinfo, 0));
}
