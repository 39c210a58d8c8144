/*
 * key.c
 *	  What identifies a row.  A declared key is kept as SELECT a, b FROM relation.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_index.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/rls.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/family.h"
#include "base/system.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/key.h"
#include "rules/rights.h"
#include "rules/store.h"

static List *
index_key(const FormData_pg_index *index)
{
	List *columns = NIL;

	for (int i = 0; i < index->indnkeyatts; i++)
		columns = columns_add(columns, (Column){index->indrelid, index->indkey.values[i]});
	return columns;
}

/* Enforced or not; NIL if there is none. */
static List *
primary_key(Oid relid)
{
	Relation relation = relation_open(relid, AccessShareLock);
	List *columns = NIL;

	foreach_oid(index, RelationGetIndexList(relation))
	{
		HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));

		if (HeapTupleIsValid(tuple) && ((Form_pg_index) GETSTRUCT(tuple))->indisprimary)
			columns = index_key((Form_pg_index) GETSTRUCT(tuple));
	}
	relation_close(relation, NoLock);
	return columns;
}

/*
 * Whether an index keeps these columns unique in all the rows that the snapshot sees.  It does not
 * while it is invalid, if its check can be deferred, or in a table's children.  The snapshot is
 * asked, since it may be older than the index, and so that the answer lasts as long as it does.
 */
static bool
is_enforced(Oid relid, const List *columns)
{
	if (get_rel_relkind(relid) != RELKIND_PARTITIONED_TABLE && snapshot_children(relid) != NIL)
		return false;
	foreach_ptr(
		FormData_pg_index, index,
		snapshot_catalog_rows(IndexRelationId, IndexIndrelidIndexId, Anum_pg_index_indrelid, relid))
		if (index->indisprimary && index->indisvalid && index->indimmediate)
			return columns_same(columns, index_key(index));
	return false;
}

Key
relation_key(const RuleSet *ruleset, Oid relid)
{
	List *columns = primary_key(relid);

	foreach_ptr(List, declared, ruleset->keys)
		if (column_nth(declared, 0).relid == relid)
			columns = declared;
	if (columns != NIL)
		return (Key){is_enforced(relid, columns) ? KEY_PRIMARY : KEY_CLAIMED, columns};
	if (!is_plain_table(relid))
		return (Key){.kind = KEY_NONE, .columns = NIL};
	if (snapshot_children(relid) != NIL)
		columns = columns_add(columns, (Column){relid, TableOidAttributeNumber});
	return (Key){KEY_POSITION,
	             columns_add(columns, (Column){relid, SelfItemPointerAttributeNumber})};
}

static List *
add_index_columns(List *columns, Relation index, Oid relid)
{
	Oid table = index->rd_index->indrelid;

	foreach_ptr(Column, column,
	            list_concat(index_key(index->rd_index),
	                        columns_read((Node *) RelationGetIndexExpressions(index), 1, table)))
	{
		int attnum = column->attnum > 0 ? get_attnum(relid, column_name(*column)) : 0;

		if (attnum > 0)
			columns = columns_add(columns, (Column){relid, (AttrNumber) attnum});
	}
	return columns;
}

List *
unique_columns(Oid relid)
{
	List *columns = NIL;

	foreach_oid(member, lock_family(relid))
	{
		Relation table = relation_open(member, NoLock);

		foreach_oid(oid, RelationGetIndexList(table))
		{
			Relation index = relation_open(oid, AccessShareLock);

			if (index->rd_index->indisunique)
				columns = add_index_columns(columns, index, relid);
			relation_close(index, AccessShareLock);
		}
		relation_close(table, NoLock);
	}
	return columns;
}

void
report_missing_key(Oid relid, const char *reason)
{
	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("relation \"%s\" has no key", get_rel_name(relid)), errdetail("%s", reason),
		errhint(
			"Add a primary key, or name the columns that identify a row with mdclean.set_key()."));
}

/* A scan runs as the owner, but its message goes to whoever is connected. */
static bool
may_read_key(const List *key)
{
	foreach_ptr(Column, column, key)
		if (!may_select(GetOuterUserId(), *column) ||
		    check_enable_rls(column->relid, GetOuterUserId(), true) == RLS_ENABLED)
			return false;
	return true;
}

void
report_bad_key(const List *key, const char *value)
{
	ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
	        errmsg("key (%s) does not identify the rows of \"%s\"", columns_sql(key, ""),
	               get_rel_name(column_nth(key, 0).relid)),
	        may_read_key(key) ? errdetail("The value %s is null or repeated.", value) : 0,
	        errhint("Correct those rows, or name other columns with mdclean.set_key()."));
}

static List *
load_key(Oid view)
{
	Query *query = store_read(view);
	Oid relid;

	store_tables(view, query, 1, &relid);
	return store_columns(view, query, 0, relid);
}

List *
load_keys(const RuleSet *ruleset)
{
	List *keys = NIL;

	foreach_oid(view, catalog_members(ruleset, MEMBER_KEY))
		keys = lappend(keys, load_key(view));
	return keys;
}

List *
key_columns(Oid relid, const List *names)
{
	List *columns = NIL;

	foreach_ptr(char, name, names)
	{
		Column column = column_named(relid, name);
		Oid type = get_atttype(relid, column.attnum);

		if (!OidIsValid(lookup_type_cache(type, TYPECACHE_CMP_PROC)->cmp_proc))
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			        errmsg("column %s of type %s cannot be part of a key", column_label(column),
			               format_type_be(type)),
			        errhint("Use columns that can be sorted."));
		columns = columns_add(columns, column);
	}
	return columns;
}

void
declare_key(const RuleSet *ruleset, Oid relid, const List *names)
{
	List *columns;

	require_rule_relation(relid);
	columns = key_columns(relid, names);
	require_readable(ruleset, ruleset->owner, columns);
	foreach_oid(view, catalog_members(ruleset, MEMBER_KEY))
	{
		List *declared = load_key(view);

		if (column_nth(declared, 0).relid != relid)
			continue;
		if (strcmp(columns_sql(declared, ""), columns_sql(columns, "")) == 0)
			return;
		catalog_remove(ruleset, view);
	}
	if (columns != NIL)
		catalog_add(
			ruleset, MEMBER_KEY, store_unique_token(),
			analyze_select(member_select(columns_sql(columns, ""), relation_sql(relid)), ""));
}

SQL_FUNCTION(mdclean_set_key)
{
	Oid relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation"));
	List *names = PG_ARGISNULL(1) ? NIL : array_to_strings(PG_GETARG_DATUM(1), "columns");

	declare_key(catalog_open_or_create(required_text_arg(fcinfo, 2, "ruleset")), relid, names);
	PG_RETURN_VOID();
}
