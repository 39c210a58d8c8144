/*
 * steps.c
 *	  The statements that merge some entities.
 *
 * The README says why they come in this order.
 */
#include "postgres.h"

#include "access/table.h"
#include "access/tableam.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/memory.h"
#include "base/text.h"
#include "clean/merge/mappings.h"
#include "clean/merge/pieces.h"
#include "clean/merge/repeats.h"
#include "clean/merge/statement.h"
#include "clean/merge/steps.h"

/* One index at a time, since a row that has been dropped repeats nothing. */
static void
drop_repeats(const MergePlan *plan, MergeLog *log)
{
	foreach_oid(child, children_of(plan->keys))
		foreach_oid(index, child != plan->relid ? upset_indexes(plan, child) : NIL)
			run_statement(list_make1(find_repeats(plan, child, index)), log);
}

/* New values for those of the plan's own rows that meet a condition. */
static RowWrite *
find_members_update(const MergePlan *plan, List *columns, List *values, const char *condition)
{
	Mapping *mapping =
		mapping_create(identity_key(plan->key), planned_sql(plan, STAGE_OWN, plan->key), columns,
	                   values, condition);

	return find_update(list_make1(mapping), plan, "true");
}

/* The duplicate lets go first.  By the end of the statement its children have a parent again. */
static void
hand_over(const MergePlan *plan, MergeLog *log)
{
	List *columns = NIL;
	List *released = NIL;
	char *is_handed;

	foreach_ptr(Column, column, plan->referenced)
		if (can_be_handed_over(plan, *column) && !column_is_not_null(*column))
		{
			const char *own = linitial(planned_sql(plan, STAGE_OWN, list_make1(column)));

			columns = lappend(columns, column);
			released = lappend(
				released,
				psprintf("CASE WHEN %s AND %s THEN NULL ELSE %s END",
			             (char *) linitial(planned_sql(plan, STAGE_IS_HANDED, list_make1(column))),
			             equality_sql(
							 own, linitial(planned_sql(plan, STAGE_INTERIM, list_make1(column))),
							 column_base_type(*column)),
			             own));
		}
	if (columns == NIL)
		return;
	is_handed = join_strings(planned_sql(plan, STAGE_IS_HANDED, columns), " OR ");
	run_statement(
		list_make2(find_members_update(plan, columns, released,
	                                   psprintf("NOT p.is_master AND (%s)", is_handed)),
	               find_members_update(plan, columns, planned_sql(plan, STAGE_INTERIM, columns),
	                                   psprintf("p.is_master AND (%s)", is_handed))),
		log);
}

/* The rows that will hold a NULL while the master has no value for them, with their last values. */
static List *
find_waiting_rows(const MergePlan *plan)
{
	List *waiting = NIL;

	foreach_ptr(ForeignKey, key, plan->keys)
	{
		char *must_wait = psprintf("NOT p.is_master AND %s",
		                           has_null_sql(planned_sql(plan, STAGE_INTERIM, key->referenced)));
		Mapping *mapping =
			mapping_create(key, planned_sql(plan, STAGE_OWN, key->referenced), key->columns,
		                   planned_sql(plan, STAGE_GOLDEN, key->referenced), must_wait);
		bool is_nullable = false;

		foreach_ptr(Column, column, key->referenced)
			is_nullable |= !column_is_not_null(*column);
		if (is_nullable)
			waiting = lappend(waiting,
			                  find_mapped_rows(list_make1(mapping), plan,
			                                   is_unplanned_sql(plan, key->relid, "true"), false));
	}
	return waiting;
}

static int64
repoint(const MergePlan *plan, MergeLog *log)
{
	List *writes = NIL;
	int64 references = 0;

	foreach_oid(child, children_of(plan->keys))
	{
		List *mappings = key_mappings(plan, keys_of_child(plan->keys, child), STAGE_OWN,
		                              STAGE_INTERIM, "NOT p.is_master");

		writes = lappend(
			writes, find_update(mappings, plan, is_unplanned_sql(plan, child, "NOT p.is_master")));
		references += look_at_count("SELECT coalesce(sum(cardinality(entities)), 0) FROM w",
		                            list_make1(((RowWrite *) llast(writes))->rows));
	}
	run_statement(writes, log);
	return references;
}

static void
delete_duplicates(const MergePlan *plan, MergeLog *log)
{
	RowWrite *write = row_write_create(CMD_DELETE, plan->relid, stored_columns(plan->relid));

	look(
		psprintf(
			"SELECT t.tableoid, t.ctid, ARRAY[p.entity] FROM plan p JOIN %s t ON %s WHERE NOT p.is_master",
			relation_sql(plan->relid),
			refers_sql(identity_key(plan->key), planned_sql(plan, STAGE_OWN, plan->key), true)),
		list_make1(plan->rows), write->rows);
	if (row_write_count(write) !=
	    look_at_count("SELECT count(*) FROM plan WHERE NOT is_master", list_make1(plan->rows)))
		ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
		        errmsg("a trigger has moved or deleted a duplicate in \"%s\"",
		               get_rel_name(plan->relid)));
	run_statement(list_make1(write), log);
}

/*
 * A golden value may itself refer to a duplicate.  A cell that keeps its value is not written,
 * since a trigger may have changed it meanwhile.
 */
static Mapping *
golden_mapping(const MergePlan *plan)
{
	List *own_keys = keys_of_child(plan->keys, plan->relid);
	List *inner = NIL;
	List *referring = NIL;
	List *golden = NIL;
	List *values = NIL;
	List *is_written = NIL;
	Mapping *mapping = new_object(Mapping);

	foreach_ptr(ForeignKey, key, own_keys)
	{
		inner = lappend(
			inner, mapping_create(key, planned_sql(plan, STAGE_OWN, key->referenced), key->columns,
		                          planned_sql(plan, STAGE_GOLDEN, key->referenced), "true"));
		referring = columns_add_all(referring, key->columns);
	}
	foreach_ptr(Column, column, plan->golden)
	{
		List *value = planned_sql(plan, STAGE_GOLDEN, list_make1(column));

		golden = lappend(golden, psprintf("%s AS %s", (char *) linitial(value),
		                                  quote_identifier(column_name(*column))));
		values = lappend(values, mapped_value_sql(inner, *column));
		is_written = lappend(
			is_written, columns_contain(referring, *column)
							? "true"
							: differ_sql(planned_sql(plan, STAGE_OWN, list_make1(column)), value));
	}
	*mapping = (Mapping){
		.rows = psprintf(
			"SELECT p.entity, %s, %s, %s FROM plan p CROSS JOIN LATERAL (SELECT %s) t%s WHERE p.is_master",
			join_strings(planned_sql(plan, STAGE_OWN, plan->key), ", "), join_strings(values, ", "),
			join_strings(is_written, ", "), join_strings(golden, ", "),
			mapping_joins_sql(inner, false)),
		.key = identity_key(plan->key),
		.columns = plan->golden,
		.is_cellwise = true};
	return mapping;
}

/* For the child's keys that refer to a column which a master may get. */
static List *
following_mappings(const MergePlan *plan, Oid child)
{
	List *keys = NIL;

	foreach_ptr(ForeignKey, key, keys_of_child(plan->keys, child))
		if (columns_common(key->referenced, plan->golden) != NIL)
			keys = lappend(keys, key);
	return key_mappings(plan, keys, STAGE_INTERIM, STAGE_GOLDEN, "p.is_master");
}

static void
give_golden_values(const MergePlan *plan, MergeLog *log)
{
	List *writes = list_make1(find_update(
		lcons(golden_mapping(plan), following_mappings(plan, plan->relid)), plan, "true"));

	foreach_oid(child, children_of(plan->keys))
		if (child != plan->relid && following_mappings(plan, child) != NIL)
			writes = lappend(writes, find_update(following_mappings(plan, child), plan, "true"));
	run_statement(writes, log);
}

/* The same rows, each with the place of its latest version. */
static ResultSet *
at_latest_places(const RowWrite *write)
{
	ResultSet *latest = rows_like(write->rows->desc, "w");

	for (TupleTableSlot *row = rows_rewind(write->rows); rows_next(write->rows, row);)
	{
		Relation leaf = table_open(DatumGetObjectId(row->tts_values[WRITE_LEAF]), AccessShareLock);
		TableScanDesc scan = table_beginscan_tid(leaf, SnapshotSelf);
		ItemPointerData place = *(ItemPointer) DatumGetPointer(row->tts_values[WRITE_PLACE]);

		table_tuple_get_latest_tid(scan, &place);
		table_endscan(scan);
		table_close(leaf, NoLock);
		row->tts_values[WRITE_PLACE] = PointerGetDatum(&place);
		tuplestore_putvalues(latest->tuples, latest->desc, row->tts_values, row->tts_isnull);
	}
	return latest;
}

/* They are found by their places, so one that has moved to another partition is lost. */
static RowWrite *
end_waiting(const RowWrite *waiting)
{
	RowWrite *write = row_write_create(CMD_UPDATE, waiting->relid, waiting->columns);
	ResultSet *latest = at_latest_places(waiting);

	if (row_write_count(waiting) > 0)
		look(psprintf("SELECT w.leaf, w.place, w.entities, %s, %s FROM w JOIN %s t ON %s",
		              join_strings(values_sql(waiting->columns, "t."), ", "),
		              join_strings(numbered_sql("w.n", list_length(waiting->columns)), ", "),
		              relation_sql(waiting->relid), at_place_sql("t", "w")),
		     list_make1(latest), write->rows);
	if (row_write_count(write) != row_write_count(waiting))
		ereport(ERROR, errcode(ERRCODE_FOREIGN_KEY_VIOLATION),
		        errmsg("a row of \"%s\" moved while it waited for the master's value",
		               get_rel_name(waiting->relid)));
	tuplestore_end(latest->tuples);
	tuplestore_end(waiting->rows->tuples);
	return write;
}

int64
merge_entities(const MergePlan *plan, bool drops_repeats, MergeLog *log)
{
	List *waiting;
	int64 references;

	if (drops_repeats)
		drop_repeats(plan, log);
	hand_over(plan, log);
	waiting = find_waiting_rows(plan);
	references = repoint(plan, log);
	delete_duplicates(plan, log);
	give_golden_values(plan, log);
	foreach_ptr(RowWrite, rows, waiting)
		run_statement(list_make1(end_waiting(rows)), log);
	return references;
}
