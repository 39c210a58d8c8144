/*
 * key.c
 *	  What identifies a row.  A declared key is kept as SELECT a, b FROM relation.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/sysattr.h"
#include "catalog/pg_index.h"
#include "catalog/pg_inherits.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/key.h"
#include "rules/rights.h"
#include "rules/store.h"

static List *
primary_key(Oid relid)
{
	Relation relation = relation_open(relid, AccessShareLock);
	List *columns = NIL;

	foreach_oid(index, RelationGetIndexList(relation))
	{
		HeapTuple tuple = SearchSysCacheCopy1(INDEXRELID, ObjectIdGetDatum(index));
		Form_pg_index form = HeapTupleIsValid(tuple) ? (Form_pg_index) GETSTRUCT(tuple) : NULL;

		for (int i = 0; form != NULL && form->indisprimary && i < form->indnkeyatts; i++)
			columns = columns_add(columns, (Column){relid, form->indkey.values[i]});
	}
	relation_close(relation, NoLock);
	return columns;
}

static bool
has_positions(const List *relids)
{
	foreach_oid(relid, relids)
		if (get_rel_relkind(relid) == RELKIND_VIEW ||
		    get_rel_relkind(relid) == RELKIND_FOREIGN_TABLE)
			return false;
	return true;
}

Key
relation_key(const RuleSet *ruleset, Oid relid)
{
	List *family = find_all_inheritors(relid, AccessShareLock, NULL);
	bool partitioned = get_rel_relkind(relid) == RELKIND_PARTITIONED_TABLE;
	KeyKind primary = partitioned || list_length(family) == 1 ? KEY_PRIMARY : KEY_CLAIMED;
	List *columns = primary_key(relid);

	foreach_ptr(List, declared, ruleset->keys)
		if (column_nth(declared, 0).relid == relid)
			return (Key){columns_same(declared, columns) ? primary : KEY_CLAIMED, declared};
	if (columns != NIL)
		return (Key){primary, columns};
	if (!has_positions(family))
		return (Key){KEY_NONE, NIL};
	if (list_length(family) > 1)
		columns = columns_add(columns, (Column){relid, TableOidAttributeNumber});
	return (Key){KEY_POSITION,
	             columns_add(columns, (Column){relid, SelfItemPointerAttributeNumber})};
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

SQL_FUNCTION(mdclean_set_key)
{
	Oid relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation"));
	List *names = PG_ARGISNULL(1) ? NIL : array_to_strings(PG_GETARG_DATUM(1), "columns");
	RuleSet *ruleset = catalog_open_or_create(required_text_arg(fcinfo, 2, "ruleset"));
	List *columns;

	require_rule_relation(relid);
	columns = key_columns(relid, names);
	require_readable(ruleset, ruleset->owner, columns);
	foreach_oid(view, catalog_members(ruleset, MEMBER_KEY))
		if (column_nth(load_key(view), 0).relid == relid)
			catalog_remove(ruleset, view);
	if (columns != NIL)
		catalog_add(
			ruleset, MEMBER_KEY, store_unique_token(),
			analyze_select(member_select(columns_sql(columns, ""), relation_sql(relid)), ""));
	PG_RETURN_VOID();
}
