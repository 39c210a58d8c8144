/*
 * pieces.c
 *	  Pieces that the statements of a merge share.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "base/session.h"
#include "base/system.h"
#include "base/text.h"
#include "clean/merge/pieces.h"
#include "stored/table.h"

List *
numbered_sql(const char *prefix, int count)
{
	List *names = NIL;

	for (int i = 1; i <= count; i++)
		names = lappend(names, psprintf("%s%d", prefix, i));
	return names;
}

List *
values_sql(const List *columns, const char *prefix)
{
	List *values = NIL;

	foreach_ptr(Column, column, columns)
		values = lappend(values, column_base_sql(*column, prefix));
	return values;
}

char *
differ_sql(const List *a, const List *b)
{
	return psprintf("record_image_ne(ROW(%s), ROW(%s))", join_strings(a, ", "),
	                join_strings(b, ", "));
}

char *
has_null_sql(const List *values)
{
	return psprintf("num_nulls(%s) > 0", join_strings(values, ", "));
}

char *
collation_sql(Oid collation)
{
	Form_pg_collation form = catalog_row(COLLOID, collation);

	return quote_qualified_identifier(get_namespace_name(form->collnamespace),
	                                  NameStr(form->collname));
}

char *
at_place_sql(const char *row, const char *item)
{
	return psprintf(
		"%s.tableoid OPERATOR(pg_catalog.=) %s.leaf AND %s.ctid OPERATOR(pg_catalog.=) %s.place",
		row, item, row, item);
}

List *
layout_add_values(List *layout, const char *prefix, const List *columns)
{
	for (int i = 0; i < list_length(columns); i++)
		layout = layout_add(layout, psprintf("%s%d", prefix, i + 1),
		                    column_base_type(column_nth(columns, i)),
		                    column_var(column_nth(columns, i), 1)->varcollid);
	return layout;
}

List *
stored_columns(Oid relid)
{
	List *stored = NIL;

	foreach_ptr(Column, column, columns_of(relid))
		if (!get_attgenerated(relid, column->attnum))
			stored = lappend(stored, column);
	return stored;
}

Column
namesake_in(Oid relid, Column column)
{
	return (Column){relid, get_attnum(relid, column_name(column))};
}

int64
look(const char *sql, List *inputs, const ResultSet *output)
{
	SavedRole caller = role_begin_internal(GetUserId());
	int64 count;

	settings_set("jit", "off");
	settings_forbid_partial_scans();
	CommandCounterIncrement();
	PushCopiedSnapshot(GetActiveSnapshot());
	UpdateActiveSnapshotCommandId();
	count = select_into(&(Select){.sql = sql, .inputs = inputs}, output);
	PopActiveSnapshot();
	role_end(caller);
	return count;
}

int64
look_at_count(const char *sql, List *inputs)
{
	ResultSet rows = rows_create(list_make1_oid(INT8OID));
	TupleTableSlot *row;
	int64 count;

	look(sql, inputs, &rows);
	row = rows_rewind(&rows);
	count = rows_next(&rows, row) ? DatumGetInt64(row->tts_values[0]) : 0;
	tuplestore_end(rows.tuples);
	return count;
}
