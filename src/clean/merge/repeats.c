/*
 * repeats.c
 *	  Finds the child rows that would repeat another once they refer to the master.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"

#include "base/memory.h"
#include "base/text.h"
#include "clean/merge/mappings.h"
#include "clean/merge/pieces.h"
#include "clean/merge/repeats.h"
#include "rules/key.h"

/* The columns that its keys and its predicate read. */
static List *
indexed_columns(Relation index)
{
	Oid relid = index->rd_index->indrelid;
	List *columns = columns_read(
		(Node *) list_make2(RelationGetIndexExpressions(index), RelationGetIndexPredicate(index)),
		1, relid);

	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
		if (index->rd_index->indkey.values[i] > 0)
			columns = columns_add(columns, (Column){relid, index->rd_index->indkey.values[i]});
	return columns;
}

List *
upset_indexes(const MergePlan *plan, Oid child)
{
	Relation table = table_open(child, AccessShareLock);
	List *referring = NIL;
	List *upset = NIL;

	foreach_ptr(ForeignKey, key, keys_of_child(plan->keys, child))
		referring = columns_add_all(referring, key->columns);
	foreach_oid(oid, RelationGetIndexList(table))
	{
		Relation index = index_open(oid, AccessShareLock);

		if (index->rd_index->indisunique && index->rd_index->indisvalid &&
		    columns_common(indexed_columns(index), referring) != NIL)
			upset = lappend_oid(upset, oid);
		index_close(index, NoLock);
	}
	table_close(table, NoLock);
	return upset;
}

static char *
expression_sql(Relation index, Node *expr)
{
	Oid relid = index->rd_index->indrelid;

	return deparse_expression(expr, deparse_context_for(get_rel_name(relid), relid), false, false);
}

/* A SELECT of the index's entry for row t as it will be, as "k1" and on; no row if it has none. */
static char *
entry_sql(Relation index, const List *mappings)
{
	List *expressions = RelationGetIndexExpressions(index);
	List *predicate = RelationGetIndexPredicate(index);
	List *columns = NIL;
	List *keys = NIL;
	int next = 0;

	foreach_ptr(Column, column, indexed_columns(index))
		columns = lappend(columns, psprintf("%s AS %s", mapped_value_sql(mappings, *column),
		                                    quote_identifier(column_name(*column))));
	for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
	{
		Column column = {index->rd_index->indrelid, index->rd_index->indkey.values[i]};
		Oid collation = index->rd_indcollation[i];

		keys = lappend(
			keys, psprintf("(%s)%s",
		                   column.attnum > 0 ? quote_identifier(column_name(column))
		                                     : expression_sql(index, list_nth(expressions, next++)),
		                   OidIsValid(collation) ? psprintf(" COLLATE %s", collation_sql(collation))
		                                         : ""));
	}
	return psprintf("SELECT %s FROM (SELECT %s) x WHERE %s AND NOT %s", join_strings(keys, ", "),
	                join_strings(columns, ", "),
	                predicate != NIL ? expression_sql(index, (Node *) make_ands_explicit(predicate))
	                                 : "true",
	                index->rd_index->indnullsnotdistinct ? "false" : has_null_sql(keys));
}

/* The masters' children are mapped too, to be compared with, but are for no entity's sake. */
static List *
final_mappings(const MergePlan *plan, Oid child)
{
	List *mappings = NIL;

	foreach_ptr(ForeignKey, key, keys_of_child(plan->keys, child))
	{
		Mapping *mapping = new_object(Mapping);

		*mapping =
			(Mapping){.rows = psprintf(
						  "SELECT CASE WHEN NOT p.is_master THEN p.entity END, %s, %s FROM plan p",
						  join_strings(planned_sql(plan, STAGE_OWN, key->referenced), ", "),
						  join_strings(planned_sql(plan, STAGE_GOLDEN, key->referenced), ", ")),
		              .key = key,
		              .columns = key->columns};
		mappings = lappend(mappings, mapping);
	}
	return mappings;
}

RowWrite *
find_repeats(const MergePlan *plan, Oid child, Oid index_oid)
{
	RowWrite *write = row_write_create(CMD_DELETE, child, stored_columns(child));
	List *mappings = final_mappings(plan, child);
	Relation index = index_open(index_oid, AccessShareLock);
	int nkeys = IndexRelationGetNumberOfKeyAttributes(index);
	Key key = relation_key(plan->dedup->ruleset, child);

	/* Expressions are printed for the settings under which they are read. */
	SavedRole caller = role_begin_internal(GetUserId());
	char *entry = entry_sql(index, mappings);

	role_end(caller);
	index_close(index, NoLock);
	look(
		psprintf(
			"SELECT leaf, place, entities FROM (SELECT t.tableoid AS leaf, t.ctid AS place, %s AS entities,"
			" row_number() OVER (PARTITION BY %s ORDER BY cardinality(%s), %s) AS n"
			" FROM %s t%s, LATERAL (%s) e (%s) WHERE %s AND %s) r WHERE n > 1 AND entities <> '{}'",
			mapped_entities_sql(mappings), join_strings(numbered_sql("e.k", nkeys), ", "),
			mapped_entities_sql(mappings), columns_sql(key.columns, "t."), relation_sql(child),
			mapping_joins_sql(mappings, true), entry, join_strings(numbered_sql("k", nkeys), ", "),
			is_mapped_sql(mappings), is_unplanned_sql(plan, child, "NOT p.is_master")),
		list_make1(plan->rows), write->rows);
	return write;
}
