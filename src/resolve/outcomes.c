/*
 * outcomes.c
 *	  Reads the rows of a table together with the outcome of the vote on each cell.
 *
 * The closure holds only the columns that the rules need.  It leaves a patch for each cell of
 * interest; the patches are sorted by the row's ordinal and merged with a second scan.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"

#include "base/memory.h"
#include "base/progress.h"
#include "base/settings.h"
#include "closure/convert.h"
#include "resolve/outcomes.h"
#include "rules/group.h"
#include "rules/rights.h"

/* The part of mdclean.work_mem in which patches are sorted. */
#define SORT_SHARE 8

enum
{
	PATCH_ORDINAL,
	PATCH_VOTES,
	PATCH_RUNNER_UP,
	PATCH_TIED,
	PATCH_TIE,
	PATCH_WINNER,
	PATCH_WIDTH
};

typedef struct Patches
{
	int position; /* of the column among those asked for */
	Tuplesortstate *sort;
	TupleTableSlot *input;
	TupleTableSlot *next; /* empty at the end */
	bool used;            /* next belongs to the row before */
} Patches;

typedef struct Reading
{
	Wanted wanted;
	List *changeable; /* Column */
	Patches *patches; /* for each of them */
	Outcome *outcomes;
	OutcomeReceiver receive;
	void *state;
	MemoryContext per_row;
} Reading;

static Patches
patches_begin(Column column, int position, int kilobytes)
{
	TupleDesc desc = CreateTemplateTupleDesc(PATCH_WIDTH);
	AttrNumber key = 1 + PATCH_ORDINAL;
	Oid less = Int8LessOperator;
	Oid collation = InvalidOid;
	bool nulls_first = false;

	for (int i = 0; i < PATCH_WIDTH; i++)
		TupleDescInitEntry(desc, (AttrNumber) (i + 1), NULL,
		                   i == PATCH_WINNER ? column_var(column, 1)->vartype
		                   : i == PATCH_TIE  ? BYTEAOID
		                                     : INT8OID,
		                   -1, 0);

	/* A Tie is read in place, so it must keep its header and its alignment. */
	TupleDescAttr(desc, PATCH_TIE)->attstorage = TYPSTORAGE_PLAIN;
	TupleDescAttr(desc, PATCH_TIE)->attalign = TYPALIGN_DOUBLE;
	populate_compact_attribute(desc, PATCH_TIE);
	return (Patches){position,
	                 tuplesort_begin_heap(desc, 1, &key, &less, &collation, &nulls_first, kilobytes,
	                                      NULL, TUPLESORT_NONE),
	                 MakeSingleTupleTableSlot(desc, &TTSOpsVirtual),
	                 MakeSingleTupleTableSlot(desc, &TTSOpsMinimalTuple), true};
}

static void
add_patch(Patches *patches, const Tally *tally, Cell cell, bool with_tie)
{
	TupleTableSlot *patch = ExecClearTuple(patches->input);
	bool has_winner = tally->winner.value != NULL_CODE;

	memset(patch->tts_isnull, 0, PATCH_WIDTH * sizeof(bool));
	patch->tts_values[PATCH_ORDINAL] = Int64GetDatum(table_ordinal(cell.column->table, cell.row));
	patch->tts_values[PATCH_VOTES] =
		Int64GetDatum(has_winner ? tally->winner.votes : tally->nmembers);
	patch->tts_values[PATCH_RUNNER_UP] = Int64GetDatum(tally->runner_up);
	patch->tts_values[PATCH_TIED] = Int64GetDatum(tally->tied);
	patch->tts_isnull[PATCH_WINNER] = !has_winner;
	if (has_winner)
		patch->tts_values[PATCH_WINNER] =
			value_for_cell(tally->cells, cell, tally->winner.spelling);
	patch->tts_isnull[PATCH_TIE] = !with_tie;
	if (with_tie)
		patch->tts_values[PATCH_TIE] = PointerGetDatum(tie_create(tally, cell));
	tuplesort_puttupleslot(patches->sort, ExecStoreVirtualTuple(patch));
	if (with_tie)
		pfree(DatumGetPointer(patch->tts_values[PATCH_TIE]));
}

static bool
may_change(const Tally *tally, Cell cell)
{
	return tally->tied || (tally->winner.value != NULL_CODE &&
	                       cell.column->value->codes[cell.row] != tally->winner.spelling);
}

static void
add_patches(const Tally *tally, void *state)
{
	Reading *reading = state;

	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);
		int position;

		if (reading->wanted.detail != DETAIL_VOTES && !may_change(tally, cell))
			continue;
		CHECK_FOR_INTERRUPTS();
		position = columns_position(reading->changeable, cell.column->column);
		if (position >= 0)
			add_patch(&reading->patches[position], tally, cell,
			          reading->wanted.detail == DETAIL_TIES && tally->tied &&
			              tally_choice(tally).count > 0);
	}
}

static Outcome
outcome_at(Patches *patches, int64 ordinal)
{
	TupleTableSlot *patch = patches->next;

	if (patches->used && tuplesort_gettupleslot(patches->sort, true, false, patch, NULL))
		slot_getallattrs(patch);
	patches->used = !TupIsNull(patch) && DatumGetInt64(patch->tts_values[PATCH_ORDINAL]) == ordinal;
	if (!patches->used)
		return (Outcome){.votes = 1};
	return (Outcome){DatumGetInt64(patch->tts_values[PATCH_TIED]) != 0,
	                 !patch->tts_isnull[PATCH_WINNER],
	                 patch->tts_values[PATCH_WINNER],
	                 DatumGetInt64(patch->tts_values[PATCH_VOTES]),
	                 DatumGetInt64(patch->tts_values[PATCH_RUNNER_UP]),
	                 patch->tts_isnull[PATCH_TIE]
	                     ? NULL
	                     : (const Tie *) DatumGetPointer(patch->tts_values[PATCH_TIE])};
}

static void
receive_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	Reading *reading = state;
	MemoryContext caller;

	for (int i = 0; i < list_length(reading->changeable); i++)
		reading->outcomes[reading->patches[i].position] = outcome_at(&reading->patches[i], ordinal);
	caller = MemoryContextSwitchTo(reading->per_row);
	reading->receive(reading->state, slot, reading->outcomes, ordinal);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(reading->per_row);
}

static void
collect_patches(const RuleSet *ruleset, const List *columns, Reading *reading)
{
	int count = list_length(reading->changeable);

	reading->patches = new_array(Patches, count);
	for (int i = 0; i < count; i++)
	{
		Column column = column_nth(reading->changeable, i);

		reading->patches[i] = patches_begin(column, columns_position(columns, column),
		                                    Max(mdclean_work_mem / SORT_SHARE / count, 64));
	}
	foreach_ptr(RuleGroup, group, groups_changing(ruleset, columns))
		resolve_group(group, columns,
		              &(Request){reading->wanted.demand,
		                         reading->wanted.pick,
		                         {false, NULL, add_patches, reading}});
	for (int i = 0; i < count; i++)
		tuplesort_performsort(reading->patches[i].sort);
}

void
read_outcomes(const RuleSet *ruleset, Oid relid, const List *columns, Oid reader, Wanted wanted,
              OutcomeReceiver receive, void *state)
{
	MemoryContext memory = new_capped_context();
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Reading reading = {wanted, .outcomes = new_zeroed_array(Outcome, list_length(columns)),
	                   .receive = receive, .state = state, .per_row = new_context("mdclean row")};
	SavedRole role;

	require_readable(ruleset, reader, columns);
	require_readable(ruleset, ruleset->owner, columns);
	foreach_ptr(RuleGroup, group, groups_changing(ruleset, columns))
	{
		require_readable(ruleset, reader, group->columns);

		reading.changeable =
			list_concat(reading.changeable, columns_common(columns, group->changeable));
	}
	collect_patches(ruleset, columns, &reading);

	role = ruleset_act_as_owner(ruleset);
	progress_begin();
	progress_phase(PHASE_RETURNING, estimated_rows(relid));
	scan_relation(ruleset, relid, columns, receive_row, &reading);
	role_end(role);

	for (int i = 0; i < list_length(reading.changeable); i++)
		tuplesort_end(reading.patches[i].sort);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}
