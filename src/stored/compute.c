/*
 * compute.c
 *	  Computes the rows that a stored closure should have.
 *
 * Only the choice of a tie depends on which rows were computed together, so a row that has not
 * changed comes out the same and need not be written again.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/progress.h"
#include "resolve/patches.h"
#include "scan/partitions.h"
#include "stored/compute.h"
#include "stored/tags.h"

typedef struct Computing
{
	const StoredGroup *stored;
	Patches **patches; /* by the group's changeable columns */
} Computing;

/* Puts the stored rows of one table together, from a scan and the patches. */
typedef struct Assembly
{
	const Computing *computing;
	const StoredTable *table;
	List *columns;        /* that are scanned */
	const Tagger *tagger; /* NULL if the group has no blocks */
	const ResultSet *rows;
	Datum *values;
	bool *nulls;
	MemoryContext per_row;
} Assembly;

static Patches *
patches_of(const Computing *computing, Column column)
{
	return computing->patches[columns_position(computing->stored->group->changeable, column)];
}

/*
 * Makes a patch for each cell of the class.  Members ascend, so those of one column come together,
 * and share their fields.
 */
static void
add_class(const Tally *tally, void *state)
{
	const Computing *computing = state;
	Cell least = tally_least_cell(tally);
	char *label =
		psprintf("%d:%s", columns_position(computing->stored->group->columns, least.column->column),
	             table_row_id(least.column->table, least.row));
	const CellColumn *column = NULL;
	Row fields;

	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);

		CHECK_FOR_INTERRUPTS();
		if (i == 0 || cell.column != column)
			fields = cell_fields(tally, cell, label);
		column = cell.column;
		patches_add(patches_of(computing, cell.column->column), cell, &fields);
	}
}

/* Copies them into the stored row from position at, and returns the position after them. */
static int
copy_columns(const Assembly *assembly, const List *columns, const TupleTableSlot *slot, int at)
{
	foreach_ptr(Column, column, columns)
	{
		int position = columns_position(assembly->columns, *column);

		assembly->values[at] = slot->tts_values[position];
		assembly->nulls[at++] = slot->tts_isnull[position];
	}
	return at;
}

/*
 * Fills in the fields of each changeable column, and returns tags with those of the row's classes
 * added.  A class's tag leaves out its column, so that classes with one least row share it.
 */
static List *
copy_fields(const Assembly *assembly, int64 ordinal, int at, List *tags)
{
	foreach_ptr(Column, column, assembly->table->changeable)
	{
		const TupleTableSlot *patch = patch_at(patches_of(assembly->computing, *column), ordinal);

		memset(assembly->nulls + at, true, CELL_FIELDS * sizeof(bool));
		if (patch != NULL)
		{
			memcpy(assembly->values + at, patch->tts_values, CELL_FIELDS * sizeof(Datum));
			memcpy(assembly->nulls + at, patch->tts_isnull, CELL_FIELDS * sizeof(bool));
		}
		if (patch != NULL)
			tags = list_append_unique_int(
				tags, class_tag(strchr(TextDatumGetCString(patch->tts_values[FIELD_CLASS]), ':')));
		at += CELL_FIELDS;
	}
	Assert(at == assembly->rows->desc->natts);
	return tags;
}

static void
assemble_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	const Assembly *assembly = state;
	MemoryContext caller = MemoryContextSwitchTo(assembly->per_row);
	List *tags = assembly->tagger != NULL ? block_tags(assembly->tagger, slot) : NIL;
	int tags_at;

	slot_getallattrs(slot);
	tags_at = copy_columns(assembly, assembly->table->copied, slot,
	                       copy_columns(assembly, assembly->table->capture->key, slot, 0));
	tags = copy_fields(assembly, ordinal, tags_at + 1, tags);
	assembly->values[tags_at] = tags_array(tags);
	assembly->nulls[tags_at] = tags == NIL;
	tuplestore_putvalues(assembly->rows->tuples, assembly->rows->desc, assembly->values,
	                     assembly->nulls);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(assembly->per_row);
}

static void
assemble_rows(const Computing *computing, const StoredTable *table, const List *scope,
              const ResultSet *rows)
{
	const RuleGroup *group = computing->stored->group;
	Oid relid = table->capture->relid;
	Assembly assembly = {.computing = computing,
	                     .table = table,
	                     .columns = columns_add_all(list_copy(table->capture->key), table->copied),
	                     .tagger = NULL,
	                     .rows = rows,
	                     .values = new_array(Datum, rows->desc->natts),
	                     .nulls = new_array(bool, rows->desc->natts),
	                     .per_row = new_context("mdclean stored row")};

	if (computing->stored->no_blocks == NULL)
		assembly.tagger = tagger_create(group, relid, &assembly.columns);
	progress_begin();
	progress_phase(PHASE_WRITING, slice_rows(scope_slice(scope, relid)));
	scan_relation(group->ruleset, scope, relid, assembly.columns, assemble_row, &assembly);
}

/* Resolves the group within a scope, and then scans that again to add its rows to results. */
static void
fill_rows(const StoredGroup *stored, const List *scope, Ties ties, const List *results)
{
	MemoryContext memory = new_capped_context();
	MemoryContext caller = MemoryContextSwitchTo(memory);
	const List *changeable = stored->group->changeable;
	Computing computing = {.stored = stored,
	                       .patches = new_array(Patches *, list_length(changeable))};

	for (int i = 0; i < list_length(changeable); i++)
		computing.patches[i] =
			patches_begin(field_types(column_nth(changeable, i)), list_length(changeable));
	resolve_group(stored->group, changeable,
	              &(Request){.demand = DEMAND_ALTERNATIVES,
	                         .visitor = {.with_keys = true,
	                                     .ties = ties,
	                                     .visit_class = add_class,
	                                     .state = &computing,
	                                     .scope = scope}});
	for (int i = 0; i < list_length(stored->tables); i++)
		assemble_rows(&computing, list_nth(stored->tables, i), scope, list_nth(results, i));
	for (int i = 0; i < list_length(changeable); i++)
		patches_end(computing.patches[i]);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

/* Ordinals run on from one partition to the next, so that they stay below the number of rows. */
static void
fill_each_partition(const StoredGroup *stored, Ties ties, const List *results)
{
	const RuleGroup *group = stored->group;
	List *scopes = partition_rules(group->ruleset, group->rules).scopes;

	foreach_oid(relid, group->relids)
		require_keys_differ_across(group->ruleset, scopes, relid);
	foreach_ptr(List, scope, scopes)
	{
		int64 rows = 0;

		foreach_ptr(ResultSet, result, results)
			rows += tuplestore_tuple_count(result->tuples);
		foreach_ptr(Slice, slice, scope)
			slice->first_ordinal = rows;
		fill_rows(stored, scope, ties, results);
	}
}

List *
compute_stored_rows(const StoredGroup *stored, const List *scope, Ties ties)
{
	List *results = NIL;

	Assert(GetUserId() == stored->group->ruleset->owner);
	Assert(scope == NIL || list_length(scope) == list_length(stored->tables));
	foreach_ptr(StoredTable, table, stored->tables)
		results = lappend(results, rows_like(table->desc, psprintf("%s_new", table->name)));
	if (scope != NIL)
		fill_rows(stored, scope, ties, results);
	else
		fill_each_partition(stored, ties, results);
	return results;
}
