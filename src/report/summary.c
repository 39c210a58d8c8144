/*
 * summary.c
 *	  Counts the classes, conflicts and instances of a rule set.
 */
#include "postgres.h"

#include <math.h>

#include "funcapi.h"

#include "rules/load.h"
#include "source/classes.h"

/* Logarithms are summed as whole numbers, so that the order of the classes does not show. */
#define LOG_UNIT 1e17

typedef struct Summary
{
	int64 classes;
	int64 conflicts;
	int64 ties;
	int64 changes;
	int64 log_whole;
	int64 log_fraction;
	bool is_uncounted; /* the MRIs are more than those that were listed */
} Summary;

static void
add_logarithm(Summary *summary, double logarithm)
{
	summary->log_fraction += llround((logarithm - floor(logarithm)) * LOG_UNIT);
	summary->log_whole += (int64) logarithm + summary->log_fraction / (int64) LOG_UNIT;
	summary->log_fraction %= (int64) LOG_UNIT;
}

static void
count_class(const Tally *tally, void *state)
{
	Summary *summary = state;

	summary->classes++;
	summary->conflicts += tally_is_conflict(tally);
	summary->changes += tally->changes;
	summary->ties += tally->tied;
	if (!tally->opens_choice)
		return;
	add_logarithm(summary, log10(tally_choice(tally).nlisted));
	summary->is_uncounted |= tally_choice(tally).is_partial;
}

/* A shard's row has the columns of the function's own. */
static Proof
add_up_shards(Summary *summary, const ResultSet *rows)
{
	Proof proof = PROOF_EXACT;

	for (TupleTableSlot *row = rows_rewind(rows); rows_next(rows, row);)
	{
		summary->classes += DatumGetInt64(row->tts_values[0]);
		summary->conflicts += DatumGetInt64(row->tts_values[1]);
		summary->ties += DatumGetInt64(row->tts_values[2]);
		if (row->tts_isnull[3])
			proof = PROOF_NONE;
		else
			summary->changes += DatumGetInt64(row->tts_values[3]);
		if (row->tts_isnull[4])
			summary->is_uncounted = true;
		else
			add_logarithm(summary, DatumGetFloat8(row->tts_values[4]));
	}
	return proof;
}

static Proof
summarize(FunctionCallInfo fcinfo, const RuleSet *ruleset, Summary *summary)
{
	ClassReader reader = {.ruleset = ruleset,
	                      .request = {.demand = DEMAND_CHOICES,
	                                  .visitor = {.visit_class = count_class, .state = summary}},
	                      .call = fcinfo};
	TupleDesc desc;
	Proof here;
	Proof on_shards;

	get_call_result_type(fcinfo, NULL, &desc);
	reader.shard_rows = rows_like(desc, "shards");
	here = read_classes(&reader);
	on_shards = add_up_shards(summary, reader.shard_rows);
	tuplestore_end(reader.shard_rows->tuples);
	return Max(here, on_shards);
}

SQL_FUNCTION(mdclean_summary)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	Summary summary = {0};
	Proof proof = summarize(fcinfo, ruleset, &summary);
	Row row = {0};

	put_int8(&row, summary.classes);
	put_int8(&row, summary.conflicts);
	put_int8(&row, summary.ties);
	if (proof == PROOF_EXACT)
		put_int8(&row, summary.changes);
	else
		put_null(&row);
	if (proof == PROOF_EXACT && !summary.is_uncounted)
		put_datum(&row, Float8GetDatum((double) summary.log_whole +
		                               (double) summary.log_fraction / LOG_UNIT));
	else
		put_null(&row);
	put_bool(&row, summary.conflicts == 0);
	put_text(&row, guarantee_achieved(ruleset, proof));
	return result_row(fcinfo, &row);
}
