/*
 * replay.c
 *	  Shows stored classes to a visitor of the closure.
 *
 * The stored copies of the cells are loaded into an instance, with each cell's class as one more
 * input, and the vote is held again.  If they do not fit, the classes are split by a hash.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"

#include "base/progress.h"
#include "base/settings.h"
#include "base/text.h"
#include "scan/loader.h"
#include "scan/spill.h"
#include "stored/overlay.h"
#include "stored/replay.h"

/* The room that the loader must leave for finding the classes and voting. */
#define BYTES_PER_CELL 48

/* Past this many parts, one class alone is too large. */
#define MOST_PARTS ((int64) 1 << 24)

/* A cell's class passes for a column of its table, with a number that no real one has. */
#define FIRST_CLASS_ATTNUM (MaxHeapAttributeNumber + 1)

typedef struct Replay
{
	const Overlay *overlay;
	const ClosureVisitor *visitor;
	const AttributeClass *attributes;
	int64 next_ordinal;
	Loader *loader;
	TupleTableSlot *row; /* in the columns' own types, where storage has their base types */
} Replay;

/* The classes whose hash leaves this remainder. */
typedef struct Part
{
	int64 count;
	int64 remainder;
} Part;

/* SQL that is true for a stored cell whose class is in the part, and is to be replayed. */
static char *
is_wanted_sql(const Replay *replay, const StoredTable *table, Column column, Part part)
{
	char *label = field_name(table, column, FIELD_CLASS);
	char *wanted = replay->visitor->only_conflicts ? field_name(table, column, FIELD_CONFLICT)
	                                               : psprintf("%s IS NOT NULL", label);

	Assert(part.remainder >= 0 && part.remainder < part.count);
	if (replay->visitor->links_from > 0)
		wanted = psprintf("%s AND %s OPERATOR(pg_catalog.<) %u", wanted,
		                  field_name(table, column, FIELD_CELLS), replay->visitor->links_from);
	if (part.count == 1)
		return wanted;
	return psprintf(
		"%s AND pg_catalog.mod(pg_catalog.abs(pg_catalog.hashtext(%s)::pg_catalog.int8), %lld) OPERATOR(pg_catalog.=) %lld",
		wanted, label, (long long) part.count, (long long) part.remainder);
}

/* The rows that have a wanted cell.  The label of any other cell comes out as NULL. */
static Select
select_cells(const Replay *replay, const StoredTable *table, const List *columns, Part part)
{
	List *outputs = NIL;
	List *conditions = NIL;
	Select select = {0};

	foreach_ptr(Column, column, columns)
		if (column->attnum >= FIRST_CLASS_ATTNUM)
		{
			Column own =
				column_nth(replay->attributes->columns, column->attnum - FIRST_CLASS_ATTNUM);

			conditions = lappend(conditions, is_wanted_sql(replay, table, own, part));
			outputs =
				lappend(outputs, psprintf("CASE WHEN %s THEN %s END", (char *) llast(conditions),
			                              field_name(table, own, FIELD_CLASS)));
		}
		else if (columns_contain(table->copied, *column))
			outputs = lappend(outputs, copy_name(table, *column));
		else
			outputs = lappend(outputs,
			                  psprintf("k%d", 1 + columns_position(table->capture->key, *column)));
	select.sql = psprintf("SELECT %s FROM %s s WHERE %s", join_strings(outputs, ", "),
	                      overlay_sql(replay->overlay, table, &select.inputs),
	                      join_strings(conditions, " OR "));
	return select;
}

static Expr *
class_var(AttrNumber attnum)
{
	return (Expr *) makeVar(1, attnum, TEXTOID, -1, C_COLLATION_OID, 0);
}

static void
load_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	Replay *replay = state;
	TupleTableSlot *row = ExecClearTuple(replay->row);

	slot_getallattrs(slot);
	memcpy(row->tts_values, slot->tts_values, slot->tts_nvalid * sizeof(Datum));
	memcpy(row->tts_isnull, slot->tts_isnull, slot->tts_nvalid * sizeof(bool));
	loader_receive(replay->loader, ExecStoreVirtualTuple(row), replay->next_ordinal++);
}

/* False if the rows do not fit in memory. */
static bool
load_table(Replay *replay, Table *table, Part part)
{
	List *columns = table_columns(table);
	Select select =
		select_cells(replay, stored_table(replay->overlay->stored, table->relid), columns, part);
	List *vars = NIL;

	foreach_ptr(Column, column, columns)
		vars =
			lappend(vars, column->attnum >= FIRST_CLASS_ATTNUM ? class_var(column->attnum)
		                                                       : (Expr *) column_var(*column, 1));
	replay->row = MakeSingleTupleTableSlot(ExecTypeFromExprList(vars), &TTSOpsVirtual);
	replay->loader = loader_begin(table, columns, true,
	                              (Size) BYTES_PER_CELL * list_length(replay->attributes->columns));
	select_each(&select, load_row, replay);
	return loader_end(replay->loader);
}

/* The sets of cells that have one label.  labels has an Input for each column of the cells. */
static SetList
labelled_classes(const Cells *cells, const List *labels)
{
	UnionFind classes = union_find_create(cells->count);
	uint32 *after_first = new_zeroed_array(uint32, ((Input *) linitial(labels))->dictionary->count);

	for (uint32 number = 0; number < cells->count; number++)
	{
		Cell cell = cell_at(cells, number);
		Code label =
			((Input *) list_nth(labels, (int) (cell.column - cells->columns)))->codes[cell.row];

		CHECK_FOR_INTERRUPTS();
		if (label != NULL_CODE && after_first[label] == 0)
			after_first[label] = number + 1;
		else if (label != NULL_CODE)
			union_find_unite(&classes, after_first[label] - 1, number);
	}
	return list_sets(&classes, NULL);
}

/* Returns how many times too large the part is, or 0 if it was shown. */
static double
try_part(Replay *replay, Part part)
{
	int64 first_ordinal = replay->next_ordinal;
	int64 rows_that_fit = 0;
	List *relids = NIL;
	List *labels = NIL;
	bool fits = true;
	Instance *instance;
	Cells *cells;

	foreach_ptr(Column, column, replay->attributes->columns)
		relids = list_append_unique_oid(relids, column->relid);
	instance =
		instance_create(replay->attributes->group->ruleset, relids, replay->visitor->with_keys);
	cells = cells_plan(instance, replay->attributes);
	for (int i = 0; i < cells->ncolumns; i++)
		labels = lappend(labels, table_input(cells->columns[i].table,
		                                     class_var((AttrNumber) (FIRST_CLASS_ATTNUM + i))));
	foreach_ptr(Table, table, instance->tables)
	{
		fits &= load_table(replay, table, part);
		rows_that_fit += table->nrows;
	}
	if (!fits)
		return Max((double) (replay->next_ordinal - first_ordinal) / (double) Max(rows_that_fit, 1),
		           1);
	instance_finish(instance);
	cells_number(cells);
	visit_classes(cells, labelled_classes(cells, labels), replay->visitor);
	return 0;
}

/* Shows the part's classes, splitting it until each piece fits in memory. */
static void
replay_part(Replay *replay, Part part)
{
	MemoryContext memory = new_context("mdclean instance");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	double excess = try_part(replay, part);
	int64 pieces = (int64) ceil(excess * EXCESS_MARGIN);

	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	if (part.count * pieces > MOST_PARTS)
		report_memory_need(excess * mdclean_work_mem * 1024 * EXCESS_MARGIN, false);
	for (int64 i = 0; i < pieces; i++)
		replay_part(replay, (Part){.count = part.count * pieces,
		                           .remainder = part.remainder + i * part.count});
}

/* A class with no conflict is of interest to such a visitor only as one of mdclean.large_class. */
static char *
is_large_sql(const StoredTable *table, Column column, const ClosureVisitor *visitor)
{
	char *cells = field_name(table, column, FIELD_CELLS);
	char *large = psprintf("%s OPERATOR(pg_catalog.>=) %u", cells, visitor->links_from);

	if (!visitor->only_conflicts)
		return large;
	return psprintf("%s AND (%s OR %s OPERATOR(pg_catalog.>=) %d)", large,
	                field_name(table, column, FIELD_CONFLICT), cells,
	                mdclean_large_class > 0 ? mdclean_large_class : PG_INT32_MAX);
}

static Slice *
rows_in_large_classes(const Overlay *overlay, const StoredTable *table,
                      const ClosureVisitor *visitor)
{
	Slice *slice = new_object(Slice);
	List *conditions = NIL;
	Select select = {0};

	*slice = (Slice){.relid = table->capture->relid,
	                 .keys = rows_like(key_row_type(table->capture), "large"),
	                 .member = table->capture->relid};
	foreach_ptr(Column, column, table->changeable)
		conditions = lappend(conditions, is_large_sql(table, *column, visitor));
	select.sql =
		psprintf("SELECT %s FROM %s s WHERE %s", key_columns_sql(table->capture, "s"),
	             overlay_sql(overlay, table, &select.inputs), join_strings(conditions, " OR "));
	select_into(&select, slice->keys);
	return slice;
}

static void
visit_if_large(const Tally *tally, void *state)
{
	const ClosureVisitor *visitor = state;

	if (tally->nmembers >= visitor->links_from)
		visitor->visit_class(tally, visitor->state);
}

/*
 * Links are not stored, so the rows of the large classes are joined again.  That also finds parts
 * of the small classes which those rows are in, and these are left to the replay.
 */
static void
compute_large_classes(const Overlay *overlay, const ClosureVisitor *visitor)
{
	const RuleGroup *group = overlay->stored->group;
	ClosureVisitor large = {.with_keys = visitor->with_keys,
	                        .visit_class = visit_if_large,
	                        .state = unconstify(ClosureVisitor *, visitor)};
	List *scope = NIL;

	foreach_ptr(StoredTable, table, overlay->stored->tables)
		scope = lappend(scope, rows_in_large_classes(overlay, table, visitor));
	large.scope = scope;
	closure_run(group, group->attribute_classes, &large);
	region_end((Region){.scope = scope});
}

static void
replay_group(const Overlay *overlay, const ClosureVisitor *visitor)
{
	const RuleGroup *group = overlay->stored->group;
	MemoryContext memory = new_capped_context();
	MemoryContext caller = MemoryContextSwitchTo(memory);
	SavedRole role = ruleset_act_as_owner(group->ruleset);

	Assert(group->exactness != NOT_EXACT);
	progress_begin();
	if (visitor->links_from > 0)
		compute_large_classes(overlay, visitor);
	foreach_ptr(AttributeClass, attributes, group->attribute_classes)
		replay_part(&(Replay){.overlay = overlay, .visitor = visitor, .attributes = attributes},
		            (Part){.count = 1, .remainder = 0});
	role_end(role);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

/*
 * A group with no exact closure is not replayed, since a vote would not give what its search did.
 * TIES_BEST reads columns of which there is no copy.
 */
bool
replay_stored_classes(const RuleGroup *group, const ClosureVisitor *visitor)
{
	/* Stale rows could not be joined again, since the tables may no longer have them. */
	bool may_use = group->exactness != NOT_EXACT && visitor->ties != TIES_BEST &&
	               (visitor->links_from == 0 || !mdclean_allow_stale);
	const Overlay *overlay = may_use ? overlay_begin(group) : NULL;

	if (overlay == NULL)
		return false;
	replay_group(overlay, visitor);
	overlay_end(overlay);
	return true;
}
