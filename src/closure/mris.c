/*
 * mris.c
 *	  Lists the changes of every minimally resolved instance.
 *
 * The MRIs are all the ways to take one leader from each class.  Instance n takes, in each tied
 * class, the leader given by one digit of n, with the classes in the order of their ids.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/tuplestore.h"

#include "base/memory.h"
#include "closure/closure.h"
#include "closure/convert.h"
#include "closure/report.h"

/* Each has two leaders or more, and the instances are counted in a bigint. */
#define MAX_TIES 63

/* Until the ties are all known, the first column of a change is its tie and leader. */
#define CHANGE_TAG(tie, leader) ((int64) (leader) * (MAX_TIES + 1) + (tie))
#define NO_TIE MAX_TIES

typedef struct TiedClass
{
	int64 class_id;
	int64 nleaders;
} TiedClass;

typedef struct Listing
{
	int64 max_instances;
	int64 instances;
	int nties;
	TiedClass ties[MAX_TIES];
	ResultSet changes;
} Listing;

static int
add_tie(Listing *listing, const Tally *tally)
{
	if (listing->instances > listing->max_instances / tally->nleaders)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("there are more than %lld minimally resolved instances",
		           (long long) listing->max_instances),
			errhint(
				"mdclean.summary() counts them. Raise max_instances, or read the ties from mdclean.conflicts()."));
	listing->instances *= tally->nleaders;
	listing->ties[listing->nties] = (TiedClass){tally_class_id(tally), tally->nleaders};
	return listing->nties++;
}

static void
add_changes(const Tally *tally, void *state)
{
	Listing *listing = state;
	int tie = tally_is_tied(tally) ? add_tie(listing, tally) : NO_TIE;

	for (uint32 leader = 0; leader < tally->nleaders; leader++)
		for (uint32 i = 0; i < tally->nmembers; i++)
		{
			Cell cell = cell_at(tally->cells, tally->members[i]);
			Row row = {0};

			CHECK_FOR_INTERRUPTS();
			if (cell_value(cell) == tally->candidates[leader].value)
				continue;
			put_int8(&row, CHANGE_TAG(tie, leader));
			put_cell(&row, cell);
			put_text(&row, text_for_cell(tally->cells, cell, tally->candidates[leader].spelling));
			result_add(&listing->changes, &row);
		}
}

static bool
instance_takes(const Listing *listing, int64 instance, int64 tag)
{
	const TiedClass *tie = &listing->ties[tag % (MAX_TIES + 1)];

	if (tag == CHANGE_TAG(NO_TIE, 0))
		return true;
	for (int i = 0; i < listing->nties; i++)
		if (listing->ties[i].class_id < tie->class_id ||
		    (listing->ties[i].class_id == tie->class_id && &listing->ties[i] < tie))
			instance /= listing->ties[i].nleaders;
	return instance % tie->nleaders == tag / (MAX_TIES + 1);
}

static void
return_instances(const Listing *listing, const ResultSet *result)
{
	TupleTableSlot *slot = MakeSingleTupleTableSlot(result->desc, &TTSOpsMinimalTuple);

	for (int64 instance = 0; instance < listing->instances; instance++)
	{
		tuplestore_rescan(listing->changes.store);
		while (tuplestore_gettupleslot(listing->changes.store, true, false, slot))
		{
			CHECK_FOR_INTERRUPTS();
			slot_getallattrs(slot);
			if (!instance_takes(listing, instance, DatumGetInt64(slot->tts_values[0])))
				continue;
			slot->tts_values[0] = Int64GetDatum(instance + 1);
			tuplestore_putvalues(result->store, result->desc, slot->tts_values, slot->tts_isnull);
		}
	}
	ExecDropSingleTupleTableSlot(slot);
}

SQL_FUNCTION(mdclean_mris)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);
	Listing listing = {DatumGetInt64(required_arg(fcinfo, 1, "max_instances")), 1};

	if (listing.max_instances < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_instances must be at least 1"));
	ruleset_require_exact(ruleset);
	listing.changes = (ResultSet){tuplestore_begin_heap(false, false, work_mem), result.desc};
	closure_run_all(ruleset, &(ClosureVisitor){true, NULL, add_changes, &listing});
	return_instances(&listing, &result);
	tuplestore_end(listing.changes.store);
	return (Datum) 0;
}
