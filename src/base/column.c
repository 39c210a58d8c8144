/*
 * column.c
 *	  Columns of relations, lists of them, and their names.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/sysattr.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "base/column.h"
#include "base/compat.h"
#include "base/memory.h"
#include "base/system.h"
#include "base/text.h"

int
columns_position(const List *columns, Column column)
{
	for (int i = 0; i < list_length(columns); i++)
		if (column_equal(column_nth(columns, i), column))
			return i;
	return -1;
}

bool
columns_contain(const List *columns, Column column)
{
	return columns_position(columns, column) >= 0;
}

static List *
append_column(List *columns, Column column)
{
	Column *copy = new_object(Column);

	*copy = column;
	return lappend(columns, copy);
}

List *
columns_add(List *columns, Column column)
{
	return columns_contain(columns, column) ? columns : append_column(columns, column);
}

List *
columns_add_all(List *columns, const List *more)
{
	for (int i = 0; i < list_length(more); i++)
		columns = columns_add(columns, column_nth(more, i));
	return columns;
}

List *
columns_common(const List *a, const List *b)
{
	List *common = NIL;

	foreach_ptr(Column, column, a)
		if (columns_contain(b, *column))
			common = lappend(common, column);
	return common;
}

List *
columns_read(Node *expr, int varno, Oid relid)
{
	Bitmapset *attributes = NULL;
	List *columns = NIL;

	pull_varattnos(expr, varno, &attributes);
	for (int i = -1; (i = bms_next_member(attributes, i)) >= 0;)
		columns = columns_add(columns, (Column){relid, i + FirstLowInvalidHeapAttributeNumber});
	return columns;
}

List *
columns_of(Oid relid)
{
	Relation relation = relation_open(relid, AccessShareLock);
	TupleDesc desc = RelationGetDescr(relation);
	List *columns = NIL;

	for (int i = 0; i < desc->natts; i++)
		if (!TupleDescAttr(desc, i)->attisdropped)
			columns = append_column(columns, (Column){relid, i + 1});
	relation_close(relation, NoLock);
	return columns;
}

Column
column_named(Oid relid, const char *name)
{
	Column column = {relid, get_attnum(relid, name)};

	if (column.attnum <= 0)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("column \"%s\" of relation \"%s\" does not exist", name, get_rel_name(relid)),
			errhint("Name one of its user columns."));
	return column;
}

Oid
column_base_type(Column column)
{
	return getBaseType(get_atttype(column.relid, column.attnum));
}

Var *
column_var(Column column, int varno)
{
	Oid type;
	int32 typmod;
	Oid collation;

	get_atttypetypmodcoll(column.relid, column.attnum, &type, &typmod, &collation);
	return makeVar(varno, column.attnum, type, typmod, collation, 0);
}

bool
column_is_not_null(Column column)
{
	HeapTuple tuple = SearchSysCacheCopyAttNum(column.relid, column.attnum);

	return ((Form_pg_attribute) GETSTRUCT(tuple))->attnotnull;
}

Node *
column_generation(Column column, int varno)
{
	Relation relation;
	Node *expr;

	if (!get_attgenerated(column.relid, column.attnum))
		return NULL;
	relation = relation_open(column.relid, AccessShareLock);
	expr = build_column_default(relation, column.attnum);
	relation_close(relation, NoLock);
	ChangeVarNodes(expr, 1, varno, 0);
	return expr;
}

char *
column_name(Column column)
{
	return get_attname(column.relid, column.attnum, false);
}

char *
column_label(Column column)
{
	return quote_qualified_identifier(get_rel_name(column.relid), column_name(column));
}

char *
columns_label(const List *columns)
{
	List *labels = NIL;

	foreach_ptr(Column, column, columns)
		labels = lappend(labels, column_label(*column));
	return join_strings(labels, ", ");
}

char *
columns_sql(const List *columns, const char *prefix)
{
	List *names = NIL;

	foreach_ptr(Column, column, columns)
		names = lappend(names, psprintf("%s%s", prefix, quote_identifier(column_name(*column))));
	return join_strings(names, ", ");
}

char *
relation_sql(Oid relid)
{
	require_relation_exists(relid);
	return quote_qualified_identifier(get_namespace_name(get_rel_namespace(relid)),
	                                  get_rel_name(relid));
}

static int
compare_relations(Oid a, Oid b)
{
	return a == b ? 0 : strcmp(relation_sql(a), relation_sql(b));
}

int
relation_order(const ListCell *a, const ListCell *b)
{
	return compare_relations(lfirst_oid(a), lfirst_oid(b));
}

int
column_order(const ListCell *a, const ListCell *b)
{
	int order = compare_relations(column_in(a).relid, column_in(b).relid);

	return order != 0 ? order : strcmp(column_name(column_in(a)), column_name(column_in(b)));
}

bool
columns_same(const List *a, const List *b)
{
	return list_length(a) == list_length(b) && list_length(columns_common(a, b)) == list_length(a);
}

List *
columns_named(Oid relid, const List *names)
{
	List *columns = NIL;

	foreach_ptr(char, name, names)
		columns = columns_add(columns, column_named(relid, name));
	return columns;
}

List *
column_names(const List *columns)
{
	List *names = NIL;

	foreach_ptr(Column, column, columns)
		names = lappend(names, column_name(*column));
	return names;
}

char *
collate_clause(Oid type, Oid collation)
{
	if (!OidIsValid(collation) || collation == get_typcollation(type))
		return "";
	return psprintf(" COLLATE %s", generate_collation_name(collation));
}

Node *
without_relabeling(Node *expr)
{
	while (IsA(expr, RelabelType))
		expr = (Node *) ((RelabelType *) expr)->arg;
	return expr;
}

Var *
bare_column(Node *expr)
{
	expr = without_relabeling(expr);
	return IsA(expr, Var) && ((Var *) expr)->varattno > 0 ? (Var *) expr : NULL;
}

char *
type_sql(Oid type)
{
	return format_type_extended(type, -1, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
}

char *
column_base_sql(Column column, const char *prefix)
{
	char *name = columns_sql(list_make1(&column), prefix);
	Oid base = column_base_type(column);

	if (base == get_atttype(column.relid, column.attnum))
		return name;
	return psprintf("%s::%s", name, type_sql(base));
}
