/*
 * outcome.c
 *	  What the vote means for one cell, and how that is written as plain columns.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "closure/convert.h"
#include "resolve/outcome.h"

static const struct
{
	const char *name;
	Oid type; /* InvalidOid for the cell's own */
} columns[OUTCOME_FIELDS] = {
	[OUTCOME_VOTES] = {"votes", INT8OID},
	[OUTCOME_RUNNER_UP] = {"runner_up", INT8OID},
	[OUTCOME_TIED] = {"tied", BOOLOID},
	[OUTCOME_WINNER] = {"winner", InvalidOid},
};

const char *
outcome_field_name(OutcomeField field)
{
	Assert(field < OUTCOME_FIELDS);
	return columns[field].name;
}

List *
outcome_field_types(Oid cell_type)
{
	List *types = NIL;

	for (OutcomeField field = 0; field < OUTCOME_FIELDS; field++)
		types =
			lappend_oid(types, OidIsValid(columns[field].type) ? columns[field].type : cell_type);
	return types;
}

Outcome
outcome_of_cell(const Tally *tally, Cell cell)
{
	bool has_winner = tally->winner.value != NULL_CODE;

	return (Outcome){
		.tied = tally->tied,
		.has_winner = has_winner,
		.winner = has_winner ? value_for_cell(tally->cells, cell, tally->winner.spelling) : 0,
		.votes = has_winner ? tally->winner.votes : tally->nmembers,
		.runner_up = tally->runner_up};
}

NullableDatum
outcome_value(const Outcome *outcome, NullableDatum cell)
{
	return outcome->has_winner ? (NullableDatum){.value = outcome->winner} : cell;
}

void
put_outcome(Row *fields, const Outcome *outcome)
{
	put_int8(fields, outcome->votes);
	put_int8(fields, outcome->runner_up);
	put_bool(fields, outcome->tied);
	put_nullable(fields, outcome->winner, !outcome->has_winner);
}

Outcome
outcome_in_fields(const Datum *values, const bool *nulls)
{
	if (nulls[OUTCOME_VOTES])
		return UNMATCHED_OUTCOME;
	return (Outcome){.tied = DatumGetBool(values[OUTCOME_TIED]),
	                 .has_winner = !nulls[OUTCOME_WINNER],
	                 .winner = values[OUTCOME_WINNER],
	                 .votes = DatumGetInt64(values[OUTCOME_VOTES]),
	                 .runner_up = DatumGetInt64(values[OUTCOME_RUNNER_UP])};
}
