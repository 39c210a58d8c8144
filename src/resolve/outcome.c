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
	bool has_winner = tally_has_winner(tally);

	return (Outcome){.tied = tally->tied,
	                 .has_winner = has_winner,
	                 .null_wins = tally->null_wins,
	                 .winner = has_winner && !tally->null_wins
	                               ? value_for_cell(tally->cells, cell, tally->winner.spelling)
	                               : 0,
	                 .votes = has_winner ? tally->winner.votes : tally->nmembers,
	                 .runner_up = tally->runner_up};
}

NullableDatum
outcome_value(const Outcome *outcome, NullableDatum cell)
{
	return outcome->has_winner
	           ? (NullableDatum){.value = outcome->winner, .isnull = outcome->null_wins}
	           : cell;
}

void
put_outcome(Row *fields, const Outcome *outcome)
{
	put_int8(fields, outcome->null_wins ? -outcome->votes : outcome->votes);
	put_int8(fields, outcome->runner_up);
	put_bool(fields, outcome->tied);
	put_nullable(fields, outcome->winner, !outcome->has_winner || outcome->null_wins);
}

Outcome
outcome_in_fields(const Datum *values, const bool *nulls)
{
	int64 votes;

	if (nulls[OUTCOME_VOTES])
		return UNMATCHED_OUTCOME;
	votes = DatumGetInt64(values[OUTCOME_VOTES]);
	return (Outcome){.tied = DatumGetBool(values[OUTCOME_TIED]),
	                 .has_winner = !nulls[OUTCOME_WINNER] || votes < 0,
	                 .null_wins = votes < 0,
	                 .winner = values[OUTCOME_WINNER],
	                 .votes = votes < 0 ? -votes : votes,
	                 .runner_up = DatumGetInt64(values[OUTCOME_RUNNER_UP])};
}
