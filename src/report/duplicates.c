/*
 * duplicates.c
 *	  duplicates() and evaluate(): the stored entities, as far as their rows are still as they were.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "entity/access.h"
#include "entity/members.h"
#include "entity/state.h"
#include "rules/rights.h"
#include "scan/row_key.h"
#include "stored/capture.h"
#include "stored/table.h"

/* The columns of a collected row.  Those of the key follow. */
enum
{
	LINKED_ENTITY,
	LINKED_IS_MASTER,
	LINKED_CONFIDENCE,
	LINKED_ROW_ID,
	LINKED_MEMBER,
	LINKED_KEY
};

typedef struct Collecting
{
	MemberReader *members;
	RowKey key;
	List *columns; /* Column: the last ones of each scanned row */
	TupleDesc row_type;
	ResultSet *rows;
} Collecting;

/* The scanned row as a value of the table's type. */
static Datum
whole_row(const Collecting *collecting, const TupleTableSlot *slot)
{
	int natts = collecting->row_type->natts;
	int position = slot->tts_nvalid - list_length(collecting->columns);
	Datum *values = new_zeroed_array(Datum, natts);
	bool *nulls = memset(new_array(bool, natts), true, natts * sizeof(bool));

	foreach_ptr(Column, column, collecting->columns)
	{
		values[column->attnum - 1] = slot->tts_values[position];
		nulls[column->attnum - 1] = slot->tts_isnull[position++];
	}
	return HeapTupleGetDatum(heap_form_tuple(collecting->row_type, values, nulls));
}

static void
collect_linked_row(void *state, TupleTableSlot *slot, RowDigest digest)
{
	const Collecting *collecting = state;
	const Member *member = find_current_member(collecting->members, digest);
	int natts = collecting->rows->desc->natts;
	Datum *values;

	if (member == NULL)
		return;
	values = new_array(Datum, natts);
	values[LINKED_ENTITY] = Int64GetDatum((int64) member->master);
	values[LINKED_IS_MASTER] = BoolGetDatum(member->master == member->key);
	values[LINKED_CONFIDENCE] = Float4GetDatum(member->confidence);
	values[LINKED_ROW_ID] = CStringGetTextDatum(row_key_text(&collecting->key, slot, 0));
	values[LINKED_MEMBER] = whole_row(collecting, slot);
	memcpy(values + LINKED_KEY, slot->tts_values, (natts - LINKED_KEY) * sizeof(Datum));
	tuplestore_putvalues(collecting->rows->tuples, collecting->rows->desc, values,
	                     new_zeroed_array(bool, natts));
}

/* Scans the table with these columns last, and then runs a SELECT over what was collected. */
static void
collect_and_select(const Deduplication *dedup, Collecting *collecting, DigestReceiver collect,
                   const char *sql, const ResultSet *output)
{
	MemoryContext memory = new_capped_context();
	MemoryContext outer = MemoryContextSwitchTo(memory);
	SavedRole caller;

	require_readable(dedup->ruleset, GetUserId(), collecting->columns);
	caller = ruleset_act_as_owner(dedup->ruleset);
	collecting->members = member_reader_create(open_members(dedup), true);
	scan_digests(dedup, NULL, collecting->columns, collect, collecting);
	settings_set("search_path", "pg_catalog, pg_temp");
	settings_set("jit", "off");
	select_into(&(Select){.sql = sql, .inputs = list_make1(collecting->rows)}, output);
	role_end(caller);
	tuplestore_end(collecting->rows->tuples);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(memory);
}

/* An entity whose master has changed or gone goes by its least row, as in entities(). */
SQL_FUNCTION(mdclean_duplicates)
{
	const Deduplication *dedup =
		open_deduplication(required_text_arg(fcinfo, 1, "ruleset"), relation_of_argument(fcinfo));
	ResultSet result = result_begin(fcinfo);
	Collecting collecting = {.key = row_key(dedup->ruleset, dedup->relid),
	                         .columns = columns_of(dedup->relid),
	                         .row_type =
	                             lookup_rowtype_tupdesc_copy(get_rel_type_id(dedup->relid), -1)};
	Capture shape = {.key = collecting.key.columns};
	List *layout = layout_add(NIL, "entity", INT8OID, InvalidOid);
	char *key = key_columns_sql(&shape, "");

	layout = layout_add(layout, "is_master", BOOLOID, InvalidOid);
	layout = layout_add(layout, "confidence", FLOAT4OID, InvalidOid);
	layout = layout_add(layout, "row_id", TEXTOID, DEFAULT_COLLATION_OID);
	layout = layout_add(layout, "member", get_rel_type_id(dedup->relid), InvalidOid);
	collecting.rows = rows_like(layout_row_type(list_concat(layout, key_layout(&shape))), "linked");
	collect_and_select(
		dedup, &collecting, collect_linked_row,
		psprintf(
			"SELECT entity_id, size, confidence::numeric::float8, member FROM ("
			"SELECT *, first_value(row_id) OVER w AS entity_id, first_value(k1) OVER w AS first_key,"
			" count(*) OVER (PARTITION BY entity) AS size"
			" FROM linked WINDOW w AS (PARTITION BY entity ORDER BY is_master DESC, %s)) e"
			" WHERE size > 1 ORDER BY first_key, entity_id, is_master DESC, %s",
			key, key),
		&result);
	return (Datum) 0;
}

/* A row that stands alone has no entity. */
static void
collect_known_row(void *state, TupleTableSlot *slot, RowDigest digest)
{
	const Collecting *collecting = state;
	const Member *member = find_current_member(collecting->members, digest);
	Row row = {0};

	if (slot->tts_isnull[slot->tts_nvalid - 1])
		return;
	put_nullable(&row, Int64GetDatum(member != NULL ? (int64) member->master : 0), member == NULL);
	put_datum(&row, slot->tts_values[slot->tts_nvalid - 1]);
	result_add(collecting->rows, &row);
}

#define PAIRS_BY(rows) \
	"(SELECT coalesce(sum(n * (n - 1) / 2), 0)::float8 FROM (SELECT count(*) AS n FROM known " rows \
	") g)"

SQL_FUNCTION(mdclean_evaluate)
{
	const Deduplication *dedup =
		open_deduplication(required_text_arg(fcinfo, 2, "ruleset"),
	                       DatumGetObjectId(required_arg(fcinfo, 0, "relation")));
	Column truth =
		column_named(dedup->relid, NameStr(*DatumGetName(required_arg(fcinfo, 1, "truth"))));
	Collecting collecting = {.columns = list_make1(&truth)};
	ResultSet counts = rows_create(list_make3_oid(FLOAT8OID, FLOAT8OID, FLOAT8OID));
	TupleTableSlot *slot;
	double found;
	double real;
	double both;
	Row row = {0};

	if (columns_contain(compared_columns(dedup), truth))
		ereport(
			WARNING, errmsg("column %s is one of those that were compared", column_label(truth)),
			errdetail("The figures flatter the model."),
			errhint(
				"Name the other columns in the argument \"columns\" of mdclean.find_duplicates()."));
	collecting.rows = rows_like(
		layout_row_type(layout_add(layout_add(NIL, "entity", INT8OID, InvalidOid), "truth",
	                               column_base_type(truth), column_var(truth, 1)->varcollid)),
		"known");
	collect_and_select(
		dedup, &collecting, collect_known_row,
		"SELECT " PAIRS_BY("WHERE entity IS NOT NULL GROUP BY entity") ", " PAIRS_BY(
			"GROUP BY truth") ", " PAIRS_BY("WHERE entity IS NOT NULL GROUP BY entity, truth"),
		&counts);
	slot = rows_rewind(&counts);
	rows_next(&counts, slot);
	found = DatumGetFloat8(slot->tts_values[0]);
	real = DatumGetFloat8(slot->tts_values[1]);
	both = DatumGetFloat8(slot->tts_values[2]);
	put_datum(&row, Float8GetDatum(found > 0 ? both / found : 1));
	put_datum(&row, Float8GetDatum(real > 0 ? both / real : 1));
	put_datum(&row, Float8GetDatum(found + real > 0 ? 2 * both / (found + real) : 1));
	return result_row(fcinfo, &row);
}
