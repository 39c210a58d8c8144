/*
 * mris.c
 *	  Lists the changes of every minimally resolved instance.
 *
 * The MRIs are all the ways to take one alternative of each choice.  Instance n takes the one that
 * a digit of n gives, with the choices in the order of their classes' ids.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/tuplestore.h"

#include "closure/convert.h"
#include "closure/vote.h"
#include "report/cell_output.h"
#include "rules/load.h"
#include "source/classes.h"

/* Each has two alternatives or more, and the instances are counted in a bigint. */
#define MAX_TIES 63

/* Until the ties are all known, the first column of a change is its tie and alternative. */
#define CHANGE_TAG(tie, alternative) ((int64) (alternative) * (MAX_TIES + 1) + (tie))
#define NO_TIE MAX_TIES

typedef struct ListedTie
{
	int64 choice;
	int64 count;
	int64 class_id; /* of the class that opens it */
} ListedTie;

typedef struct Listing
{
	int64 max_instances;
	int64 instances;
	int nties;
	ListedTie ties[MAX_TIES];
	ResultSet changes;
} Listing;

/*
 * The choice's place among the listed ties.  A new one multiplies the instances, up to the limit.
 */
static int
tie_number(Listing *listing, Choice choice)
{
	for (int i = 0; i < listing->nties; i++)
		if (listing->ties[i].choice == choice.id)
			return i;
	if (listing->instances > listing->max_instances / choice.nlisted)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("there are more than %lld minimally resolved instances",
		           (long long) listing->max_instances),
			errhint(
				"mdclean.summary() counts them. Raise max_instances, or read the ties from mdclean.conflicts()."));
	listing->instances *= choice.nlisted;
	listing->ties[listing->nties] = (ListedTie){.choice = choice.id, .count = choice.nlisted};
	return listing->nties++;
}

/* A fresh value shows as NULL. */
static void
add_changes_to(const Listing *listing, const Tally *tally, Alternative taken, int64 tag)
{
	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);
		Row row = {0};

		CHECK_FOR_INTERRUPTS();
		if (!taken.is_fresh && cell_value(cell) == taken.value)
			continue;
		put_int8(&row, tag);
		put_cell(&row, cell);
		put_text(&row, taken.is_fresh ? NULL : text_for_cell(tally->cells, cell, taken.spelling));
		result_add(&listing->changes, &row);
	}
}

static void
add_changes(const Tally *tally, void *state)
{
	Listing *listing = state;
	Choice choice;
	int tie;

	if (!tally_is_conflict(tally))
		return;
	if (!tally->tied)
	{
		add_changes_to(
			listing, tally,
			(Alternative){.value = tally->winner.value, .spelling = tally->winner.spelling},
			CHANGE_TAG(NO_TIE, 0));
		return;
	}
	choice = tally_choice(tally);
	tie = choice.nlisted > 1 ? tie_number(listing, choice) : NO_TIE;
	if (tie != NO_TIE && tally->opens_choice)
		listing->ties[tie].class_id = tally_class_id(tally);
	for (uint32 i = 0; i < choice.nlisted; i++)
		add_changes_to(listing, tally, tally_alternative(tally, i), CHANGE_TAG(tie, i));
}

/* Whether an instance, counted from 0, makes the change that has this tag. */
static bool
instance_takes(const Listing *listing, int64 instance, int64 tag)
{
	const ListedTie *tie = &listing->ties[tag % (MAX_TIES + 1)];

	if (tag == CHANGE_TAG(NO_TIE, 0))
		return true;
	for (int i = 0; i < listing->nties; i++)
		if (listing->ties[i].class_id < tie->class_id ||
		    (listing->ties[i].class_id == tie->class_id && &listing->ties[i] < tie))
			instance /= listing->ties[i].count;
	return instance % tie->count == tag / (MAX_TIES + 1);
}

static void
return_instances(const Listing *listing, const ResultSet *result)
{
	TupleTableSlot *slot = MakeSingleTupleTableSlot(result->desc, &TTSOpsMinimalTuple);

	for (int64 instance = 0; instance < listing->instances; instance++)
	{
		tuplestore_rescan(listing->changes.tuples);
		while (tuplestore_gettupleslot(listing->changes.tuples, true, false, slot))
		{
			CHECK_FOR_INTERRUPTS();
			slot_getallattrs(slot);
			if (!instance_takes(listing, instance, DatumGetInt64(slot->tts_values[0])))
				continue;
			slot->tts_values[0] = Int64GetDatum(instance + 1);
			tuplestore_putvalues(result->tuples, result->desc, slot->tts_values, slot->tts_isnull);
		}
	}
	ExecDropSingleTupleTableSlot(slot);
}

SQL_FUNCTION(mdclean_mris)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);
	Listing listing = {.max_instances = DatumGetInt64(required_arg(fcinfo, 1, "max_instances")),
	                   .instances = 1};

	if (listing.max_instances < 1)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_instances must be at least 1"),
		        errhint("mdclean.summary() counts the instances without listing them."));
	listing.changes =
		(ResultSet){.tuples = tuplestore_begin_heap(false, false, work_mem), .desc = result.desc};
	read_classes(&(ClassReader){.ruleset = ruleset,
	                            .request = {.demand = DEMAND_SETTLED,
	                                        .visitor = {.with_keys = true,
	                                                    .visit_class = add_changes,
	                                                    .state = &listing,
	                                                    .only_conflicts = true}}});
	return_instances(&listing, &result);
	tuplestore_end(listing.changes.tuples);
	return (Datum) 0;
}
