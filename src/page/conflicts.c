/*
 * conflicts.c
 *	  The page's part about values: the conflicts, and the changes that clean() would hold back.
 *
 * The classes come from the router.  conflicts() does not say which cells a class has, and
 * ta_closure() has other classes where the search is needed.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"

#include "base/attempt.h"
#include "base/text.h"
#include "page/conflicts.h"
#include "page/files.h"
#include "page/json.h"
#include "report/cell_output.h"
#include "source/classes.h"

#define SHOWN_CANDIDATES 5

typedef struct Part
{
	const RuleSet *ruleset;
	char *json;
} Part;

/* Two arrays: the values and their votes.  The leaders come first, and so are not left out. */
static void
put_candidates(Row *row, const Tally *tally)
{
	ArrayBuildState *votes = initArrayResult(INT8OID, CurrentMemoryContext, false);
	List *values = NIL;

	for (uint32 i = 0; i < Min(tally->ncandidates, SHOWN_CANDIDATES); i++)
	{
		const Candidate *candidate = &tally->candidates[i];

		values = lappend(values, dictionary_text(tally->cells->dictionary, candidate->spelling));
		accumArrayResult(votes, Int64GetDatum(candidate->votes), false, INT8OID,
		                 CurrentMemoryContext);
	}
	put_datum(row, strings_to_array(values));
	put_datum(row, makeArrayResult(votes, CurrentMemoryContext));
}

/* The columns are those that files/conflicts.sql names. */
static ResultSet
conflict_rows_create(void)
{
	List *cell = list_make4_oid(OIDOID, TEXTOID, NAMEOID, TEXTOID);
	List *vote = list_make5_oid(INT8OID, INT8OID, TEXTARRAYOID, INT8ARRAYOID, TEXTOID);

	return rows_create(lappend_oid(list_concat(cell, vote), BOOLOID));
}

static void
add_conflict(const Tally *tally, void *rows)
{
	Row row = {0};

	if (!tally_is_conflict(tally))
		return;
	put_cell(&row, tally_least_cell(tally));
	put_int8(&row, tally->nmembers);
	put_int8(&row, tally->ncandidates);
	put_candidates(&row, tally);
	put_text(&row, tally->tied ? NULL
	                           : dictionary_text(tally->cells->dictionary, tally->winner.spelling));
	put_bool(&row, tally->tied);
	result_add(rows, &row);
}

static void
read_conflicts(void *state)
{
	Part *part = state;
	ResultSet rows = conflict_rows_create();
	ClosureVisitor visitor = {
		.with_keys = true, .visit_class = add_conflict, .state = &rows, .only_conflicts = true};
	Proof proof = read_classes(&(ClassReader){
		.ruleset = part->ruleset, .request = {.demand = DEMAND_CHOICES, .visitor = visitor}});

	part->json = json_of_query(
		conflicts_sql, list_make1(pstrdup(guarantee_achieved(part->ruleset, proof))), &rows);
	tuplestore_end(rows.tuples);
}

static void
read_held(void *state)
{
	Part *part = state;

	part->json = json_of_query(held_sql, list_make1(part->ruleset->name), NULL);
}

static bool
is_out_of_reach(int sqlstate)
{
	return sqlstate == ERRCODE_FEATURE_NOT_SUPPORTED || sqlstate == ERRCODE_PROGRAM_LIMIT_EXCEEDED;
}

static char *
part_or_refusal(void (*read_part)(void *state), const RuleSet *ruleset)
{
	Part part = {.ruleset = ruleset};
	const ErrorData *error = attempt(read_part, &part, is_out_of_reach);

	if (error == NULL)
		return part.json;
	return json_of_members((Named[]){{"error", json_of_string(error->message)},
	                                 {"detail", json_of_string(error->detail)},
	                                 {"hint", json_of_string(error->hint)},
	                                 {NULL}});
}

char *
conflicts_json(const RuleSet *ruleset)
{
	return part_or_refusal(read_conflicts, ruleset);
}

char *
held_json(const RuleSet *ruleset)
{
	return part_or_refusal(read_held, ruleset);
}
