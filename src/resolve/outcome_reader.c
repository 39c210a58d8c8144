/*
 * outcome_reader.c
 *	  Reads the rows of a table together with the outcome of the vote on each cell.
 *
 * The closure holds only the columns that the rules need.  It leaves a patch for each cell of
 * interest; the patches are sorted by the row's ordinal and merged with a second scan.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "base/progress.h"
#include "closure/entities.h"
#include "resolve/outcome_reader.h"
#include "resolve/patches.h"
#include "scan/partitions.h"

/* A patch has the fields of an outcome, and then its Tie as a bytea. */
#define PATCH_TIE OUTCOME_FIELDS

typedef struct Reading
{
	const OutcomeReader *reader;
	List *columns;          /* those of the reader's that are scanned and resolved */
	int *positions;         /* of each of them, among the reader's */
	Patches **patches;      /* for each of them; NULL if it is fixed */
	TupleTableSlot *padded; /* a row with NULL in the others; NULL if there are none */
	Outcome *outcomes;
	MemoryContext per_row;
	Tuplesortstate *duplicates; /* the ordinals of rows to leave out, or NULL */
	int64 next_duplicate;
} Reading;

static void
add_patch(Patches *patches, const Tally *tally, Cell cell, bool with_tie)
{
	Outcome outcome = outcome_of_cell(tally, cell);
	Tie *tie = with_tie ? tie_create(tally, cell) : NULL;
	Row fields = {0};

	put_outcome(&fields, &outcome);
	put_nullable(&fields, PointerGetDatum(tie), tie == NULL);
	patches_add(patches, cell, &fields);
	if (tie != NULL)
		pfree(tie);
}

/* Whether the cell is tied, or holds anything but the winner as it is spelled. */
static bool
may_change(const Tally *tally, Cell cell)
{
	return tally->tied || (tally_has_winner(tally) &&
	                       cell.column->value->codes[cell.row] != tally->winner.spelling);
}

/* Shown each class, it leaves a patch for each cell that the reader wants to hear of. */
static void
add_patches(const Tally *tally, void *state)
{
	const Reading *reading = state;
	OutcomeDetail detail = reading->reader->wanted.detail;

	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);
		int position;

		if (detail != DETAIL_VOTES && !may_change(tally, cell))
			continue;
		CHECK_FOR_INTERRUPTS();
		position = columns_position(reading->columns, cell.column->column);
		if (position >= 0)
			add_patch(reading->patches[position], tally, cell,
			          detail == DETAIL_TIES && tally->tied && tally_choice(tally).count > 0);
	}
}

static Outcome
outcome_in_patch(const TupleTableSlot *patch)
{
	Outcome outcome;

	if (patch == NULL)
		return UNMATCHED_OUTCOME;
	outcome = outcome_in_fields(patch->tts_values, patch->tts_isnull);
	if (!patch->tts_isnull[PATCH_TIE])
		outcome.tie = (const Tie *) DatumGetPointer(patch->tts_values[PATCH_TIE]);
	return outcome;
}

/* Ordinals must ascend from call to call. */
static bool
is_duplicate(Reading *reading, int64 ordinal)
{
	Datum next;
	bool isnull;

	while (reading->duplicates != NULL && reading->next_duplicate < ordinal)
		reading->next_duplicate = next_sorted_datum(reading->duplicates, &next, &isnull)
		                              ? DatumGetInt64(next)
		                              : PG_INT64_MAX;
	return reading->next_duplicate == ordinal;
}

/* The scanned row with all the reader's columns.  Those that were left out stay NULL. */
static TupleTableSlot *
padded_row(const Reading *reading, TupleTableSlot *scanned)
{
	slot_getallattrs(scanned);
	for (int i = 0; i < list_length(reading->columns); i++)
	{
		reading->padded->tts_values[reading->positions[i]] = scanned->tts_values[i];
		reading->padded->tts_isnull[reading->positions[i]] = scanned->tts_isnull[i];
	}
	return reading->padded;
}

/* Hands one row of the second scan to the reader, with the outcomes that its patches give. */
static void
receive_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	Reading *reading = state;
	const OutcomeReader *reader = reading->reader;
	MemoryContext caller;

	for (int i = 0; i < list_length(reading->columns); i++)
		if (reading->patches[i] != NULL)
			reading->outcomes[reading->positions[i]] =
				outcome_in_patch(patch_at(reading->patches[i], ordinal));
	if (is_duplicate(reading, ordinal))
		return;
	caller = MemoryContextSwitchTo(reading->per_row);
	reader->receive(reader->state, reading->padded != NULL ? padded_row(reading, slot) : slot,
	                reading->outcomes);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(reading->per_row);
}

/* Resolves the groups that change the columns that are read. */
static void
collect_patches(Reading *reading, const List *scope)
{
	const OutcomeReader *reader = reading->reader;
	List *groups = groups_changing(reader->ruleset, reading->columns);
	List *changeable = NIL;

	foreach_ptr(RuleGroup, group, groups)
		changeable = list_concat(changeable, columns_common(reading->columns, group->changeable));
	foreach_ptr(Column, column, changeable)
		reading->patches[columns_position(reading->columns, *column)] = patches_begin(
			lappend_oid(outcome_field_types(column_var(*column, 1)->vartype), BYTEAOID),
			list_length(changeable));
	foreach_ptr(RuleGroup, group, groups)
		resolve_group(group, reading->columns,
		              &(Request){.demand = reader->wanted.demand,
		                         .visitor = {.ties = reader->wanted.ties,
		                                     .visit_class = add_patches,
		                                     .state = reading,
		                                     .scope = scope}});
}

List *
groups_read_alike(const OutcomeReader *reader)
{
	List *columns = NIL;

	if (reader->wanted.detail != DETAIL_TIES && reader->wanted.entity_rules == NIL)
		return groups_changing(reader->ruleset, reader->columns);
	foreach_ptr(Rule, rule, rules_reaching(reader->ruleset->rules, reader->relid))
		columns = columns_add_all(columns, rule->writes);
	return groups_changing(reader->ruleset, columns);
}

/* All that the reader and its computations read from its relation. */
static List *
scanned_columns(const OutcomeReader *reader)
{
	List *columns = list_copy(reader->columns);

	foreach_ptr(RuleGroup, group, groups_changing(reader->ruleset, reader->columns))
		columns = columns_add_all(columns, group->columns);
	foreach_ptr(Rule, rule, reader->wanted.entity_rules)
		columns = columns_add_all(columns, rule->scanned);
	if (reader->wanted.ties == TIES_BEST)
		return columns_of(reader->relid);
	return columns_common(columns, columns_of(reader->relid));
}

/*
 * The reader's columns, less those that it will not read.  What a search settles can depend on the
 * columns asked for, so a group with no exact closure keeps all of them or none.
 */
static List *
columns_to_resolve(const OutcomeReader *reader)
{
	List *read = NIL;

	if (reader->wanted.unread == NULL)
		return list_copy(reader->columns);
	for (int i = 0; i < list_length(reader->columns); i++)
		if (!bms_is_member(i, reader->wanted.unread))
			read = lappend(read, list_nth(reader->columns, i));
	foreach_ptr(RuleGroup, group, groups_changing(reader->ruleset, reader->columns))
	{
		require_solvable(group, reader->wanted.ties);
		if (group->exactness == NOT_EXACT && columns_common(group->changeable, read) != NIL)
			read = columns_add_all(read, group->changeable);
	}
	return columns_common(reader->columns, read);
}

/* Chooses the columns to scan, and prepares what the receiver gets for the others. */
static void
plan_columns(Reading *reading)
{
	const List *all = reading->reader->columns;

	reading->columns = columns_to_resolve(reading->reader);
	reading->positions = new_array(int, list_length(reading->columns));
	reading->patches = new_zeroed_array(Patches *, list_length(reading->columns));
	reading->outcomes = new_zeroed_array(Outcome, list_length(all));
	for (int i = 0; i < list_length(reading->columns); i++)
		reading->positions[i] = columns_position(all, column_nth(reading->columns, i));
	if (list_length(reading->columns) < list_length(all))
		reading->padded =
			ExecStoreAllNullTuple(MakeSingleTupleTableSlot(columns_row_type(all), &TTSOpsVirtual));
}

/* Computes the patches, and then scans the rows that they belong to. */
static void
merge_with_rows(Reading *reading, const List *scope)
{
	const OutcomeReader *reader = reading->reader;
	MemoryContext memory = new_capped_context();
	MemoryContext caller = MemoryContextSwitchTo(memory);

	plan_columns(reading);
	reading->per_row = new_context("mdclean row");
	collect_patches(reading, scope);
	progress_begin();
	progress_phase(PHASE_RETURNING, slice_rows(scope_slice(scope, reader->relid)));
	scan_relation(reader->ruleset, scope, reader->relid, reading->columns, receive_row, reading);

	for (int i = 0; i < list_length(reading->columns); i++)
		if (reading->patches[i] != NULL)
			patches_end(reading->patches[i]);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

/* Run it as the rule set's owner. */
static void
compute_in_scope(const OutcomeReader *reader, const List *scope)
{
	Reading reading = {.reader = reader, .next_duplicate = -1};

	begin_repeated_scans(reader->ruleset, scope, reader->relid, scanned_columns(reader));
	if (reader->wanted.entity_rules != NIL)
		reading.duplicates =
			duplicate_ordinals(reader->ruleset, reader->wanted.entity_rules, scope, reader->relid);
	merge_with_rows(&reading, scope);
	if (reading.duplicates != NULL)
		tuplesort_end(reading.duplicates);
	end_repeated_scans(scope);
}

void
compute_outcomes(const OutcomeReader *reader)
{
	const RuleSet *ruleset = reader->ruleset;
	List *rules = NIL;
	List *scopes;
	List *wanted;
	SavedRole caller;

	foreach_ptr(RuleGroup, group, groups_read_alike(reader))
		rules = list_concat(rules, group->rules);
	scopes = rules != NIL ? partition_rules(ruleset, rules).scopes : list_make1(NIL);
	wanted = prune_scopes(ruleset, scopes, reader->relid, reader->wanted.restrictions,
	                      reader->wanted.partitions);
	caller = ruleset_act_as_owner(ruleset);
	if (list_length(wanted) == list_length(scopes))
		require_keys_differ_across(ruleset, scopes, reader->relid);
	foreach_ptr(List, scope, wanted)
		compute_in_scope(reader, scope);
	role_end(caller);
}
