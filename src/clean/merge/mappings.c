/*
 * mappings.c
 *	  Finds the rows of a table that a merge changes, and their new values.
 *
 * All the mappings of a table apply at once, so that its constraints and triggers see a row change
 * once, however many foreign keys it has.
 */
#include "postgres.h"

#include "lib/stringinfo.h"

#include "base/memory.h"
#include "base/text.h"
#include "clean/merge/mappings.h"
#include "clean/merge/pieces.h"

Mapping *
mapping_create(const ForeignKey *key, List *from, List *columns, List *to, const char *condition)
{
	Mapping *mapping = new_object(Mapping);

	*mapping =
		(Mapping){.rows = psprintf("SELECT p.entity, %s, %s FROM plan p WHERE %s",
	                               join_strings(from, ", "), join_strings(to, ", "), condition),
	              .key = key,
	              .columns = columns};
	return mapping;
}

List *
key_mappings(const MergePlan *plan, const List *keys, Stage from, Stage to, const char *condition)
{
	List *mappings = NIL;

	foreach_ptr(ForeignKey, key, keys)
	{
		List *old = planned_sql(plan, from, key->referenced);
		List *new = planned_sql(plan, to, key->referenced);

		mappings = lappend(mappings,
		                   mapping_create(key, old, key->columns, new,
		                                  psprintf("%s AND %s", condition, differ_sql(old, new))));
	}
	return mappings;
}

/* An inner join can use the table's index. */
char *
mapping_joins_sql(const List *mappings, bool is_table)
{
	StringInfo sql = makeStringInfo();

	for (int i = 0; i < list_length(mappings); i++)
	{
		const Mapping *mapping = list_nth(mappings, i);
		int nfrom = list_length(mapping->key->columns);
		List *names =
			list_concat(numbered_sql("f", nfrom), numbered_sql("t", list_length(mapping->columns)));

		if (mapping->is_cellwise)
			names = list_concat(names, numbered_sql("w", list_length(mapping->columns)));
		appendStringInfo(
			sql, " %sJOIN (%s) m%d (entity, %s) ON %s",
			is_table && list_length(mappings) == 1 ? "" : "LEFT ", mapping->rows, i,
			join_strings(names, ", "),
			refers_sql(mapping->key, numbered_sql(psprintf("m%d.f", i), nfrom), is_table));
	}
	return sql->data;
}

/* What a row refers to is never NULL. */
static char *
is_found_sql(int position)
{
	return psprintf("num_nulls(m%d.f1) = 0", position);
}

char *
mapped_value_sql(const List *mappings, Column column)
{
	const char *type = type_sql(column_base_type(column));
	Oid collation = column_var(column, 1)->varcollid;
	StringInfo cases = makeStringInfo();

	for (int i = 0; i < list_length(mappings); i++)
	{
		const Mapping *mapping = list_nth(mappings, i);
		int at = columns_position(mapping->columns, column) + 1;

		if (at > 0)
			appendStringInfo(
				cases, " WHEN %s THEN m%d.t%d::%s%s",
				mapping->is_cellwise ? psprintf("m%d.w%d", i, at) : is_found_sql(i), i, at, type,
				OidIsValid(collation) ? psprintf(" COLLATE %s", collation_sql(collation)) : "");
	}
	return cases->len > 0
	           ? psprintf("CASE%s ELSE %s END", cases->data, column_base_sql(column, "t."))
	           : column_base_sql(column, "t.");
}

char *
mapped_entities_sql(const List *mappings)
{
	List *entities = NIL;

	for (int i = 0; i < list_length(mappings); i++)
		entities = lappend(entities, psprintf("m%d.entity", i));
	return psprintf("array_remove(ARRAY[%s], NULL)", join_strings(entities, ", "));
}

char *
is_mapped_sql(const List *mappings)
{
	List *conditions = NIL;

	for (int i = 0; i < list_length(mappings); i++)
		conditions = lappend(conditions, is_found_sql(i));
	return list_length(mappings) == 1 ? "true" : psprintf("(%s)", join_strings(conditions, " OR "));
}

static List *
mapped_columns(const List *mappings)
{
	List *columns = NIL;

	foreach_ptr(Mapping, mapping, mappings)
		columns = columns_add_all(columns, mapping->columns);
	return columns;
}

RowWrite *
find_mapped_rows(const List *mappings, const MergePlan *plan, const char *condition,
                 bool only_changed)
{
	RowWrite *write = row_write_create(
		CMD_UPDATE, ((const Mapping *) linitial(mappings))->key->relid, mapped_columns(mappings));
	List *old = values_sql(write->columns, "t.");
	List *new = NIL;

	foreach_ptr(Column, column, write->columns)
		new = lappend(new, mapped_value_sql(mappings, *column));
	look(psprintf("SELECT t.tableoid, t.ctid, %s, %s, %s FROM %s t%s WHERE %s AND %s AND %s",
	              mapped_entities_sql(mappings), join_strings(old, ", "), join_strings(new, ", "),
	              relation_sql(write->relid), mapping_joins_sql(mappings, true),
	              is_mapped_sql(mappings), only_changed ? differ_sql(old, new) : "true", condition),
	     list_make1(plan->rows), write->rows);
	return write;
}

const char *
is_unplanned_sql(const MergePlan *plan, Oid relid, const char *condition)
{
	if (relid != plan->relid)
		return "true";
	return psprintf(
		"NOT EXISTS (SELECT FROM plan p WHERE %s AND %s)", condition,
		refers_sql(identity_key(plan->key), planned_sql(plan, STAGE_OWN, plan->key), true));
}
