/*
 * foreign_keys.c
 *	  The foreign keys that refer to a table, from the catalog.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/system.h"
#include "base/text.h"
#include "clean/merge/foreign_keys.h"
#include "clean/merge/pieces.h"
#include "clean/safety.h"

static ForeignKey *
read_foreign_key(HeapTuple tuple)
{
	Form_pg_constraint form = (Form_pg_constraint) GETSTRUCT(tuple);
	ForeignKey *key = new_object(ForeignKey);
	AttrNumber columns[INDEX_MAX_KEYS];
	AttrNumber referenced[INDEX_MAX_KEYS];
	Oid operators[INDEX_MAX_KEYS];
	int count;

	*key = (ForeignKey){.name = pstrdup(NameStr(form->conname)),
	                    .relid = form->conrelid,
	                    .on_update = form->confupdtype,
	                    .on_delete = form->confdeltype};
	DeconstructFkConstraintRow(tuple, &count, columns, referenced, operators, NULL, NULL, NULL,
	                           NULL);
	for (int i = 0; i < count; i++)
	{
		Column *ends = new_array(Column, 2);

		ends[0] = (Column){form->conrelid, columns[i]};
		ends[1] = (Column){form->confrelid, referenced[i]};
		key->columns = lappend(key->columns, &ends[0]);
		key->referenced = lappend(key->referenced, &ends[1]);
		key->operators = lappend_oid(key->operators, operators[i]);
		key->left_types = lappend_oid(key->left_types, column_base_type(ends[1]));
	}
	return key;
}

/* PostgreSQL copies a key for each partition, on either side. */
static bool
is_original_key(Form_pg_constraint form, const List *family)
{
	return form->contype == CONSTRAINT_FOREIGN && list_member_oid(family, form->confrelid) &&
	       (!OidIsValid(form->conparentid) ||
	        !list_member_oid(
				family,
				((Form_pg_constraint) catalog_row(CONSTROID, form->conparentid))->confrelid));
}

static int
key_order(const ListCell *a, const ListCell *b)
{
	const ForeignKey *x = lfirst(a);
	const ForeignKey *y = lfirst(b);

	return x->relid != y->relid ? strcmp(relation_sql(x->relid), relation_sql(y->relid))
	                            : strcmp(x->name, y->name);
}

List *
foreign_keys_to(Oid relid)
{
	List *family = get_rel_relkind(relid) == RELKIND_PARTITIONED_TABLE ? lock_family(relid)
	                                                                   : list_make1_oid(relid);
	List *constraints = NIL;
	List *keys = NIL;

	foreach_oid(member, family)
		foreach_ptr(FormData_pg_depend, dependent, dependents_of(RelationRelationId, member))
			if (dependent->classid == ConstraintRelationId)
				constraints = lappend_oid(constraints, dependent->objid);
	list_sort(constraints, list_oid_cmp);
	list_deduplicate_oid(constraints);
	foreach_oid(constraint, constraints)
	{
		HeapTuple tuple = SearchSysCacheCopy1(CONSTROID, ObjectIdGetDatum(constraint));

		if (HeapTupleIsValid(tuple) &&
		    is_original_key((Form_pg_constraint) GETSTRUCT(tuple), family))
			keys = lappend(keys, read_foreign_key(tuple));
	}
	foreach_ptr(ForeignKey, key, keys)
	{
		LockRelationOid(key->relid, AccessShareLock);
		require_relation_exists(key->relid);
	}
	list_sort(keys, key_order);
	return keys;
}

static List *
namesakes_in(Oid relid, const List *columns)
{
	List *namesakes = NIL;

	foreach_ptr(Column, column, columns)
		namesakes = columns_add(namesakes, namesake_in(relid, *column));
	return namesakes;
}

/* A key over a period compares with other operators. */
static bool
is_by_equality(const ForeignKey *key)
{
	foreach_oid(operator, key->operators)
		if (get_mergejoin_opfamilies(operator) == NIL)
			return false;
	return true;
}

static bool
has_all(const List *columns, const List *wanted)
{
	return list_length(columns_common(wanted, columns)) == list_length(wanted);
}

/*
 * The key that is implied where a grandchild refers to a child's referring columns: to all, or to
 * those for the table's own key if the others are never NULL.  Otherwise NULL.
 */
static ForeignKey *
implied_key(const ForeignKey *key, const ForeignKey *further, const List *own_key)
{
	List *through = namesakes_in(key->relid, further->referenced);
	ForeignKey *implied = new_object(ForeignKey);

	*implied = (ForeignKey){.name = further->name,
	                        .relid = further->relid,
	                        .on_update = FKCONSTR_ACTION_NOACTION,
	                        .on_delete = FKCONSTR_ACTION_NOACTION,
	                        .is_implied = true,
	                        .also_filled = further->columns};
	for (int i = 0; i < list_length(key->columns); i++)
	{
		int at = columns_position(through, column_nth(key->columns, i));

		if (at < 0 && !column_is_not_null(column_nth(key->columns, i)))
			return NULL;
		if (at < 0)
			continue;
		implied->referenced = lappend(implied->referenced, list_nth(key->referenced, i));
		implied->columns = lappend(implied->columns, list_nth(further->columns, at));
		implied->operators = lappend_oid(implied->operators, list_nth_oid(further->operators, at));
		implied->left_types =
			lappend_oid(implied->left_types, list_nth_oid(further->left_types, at));
	}
	return has_all(implied->referenced, key->referenced) || has_all(implied->referenced, own_key)
	           ? implied
	           : NULL;
}

static List *
add_key(List *keys, ForeignKey *key)
{
	if (key == NULL || !is_by_equality(key))
		return keys;
	foreach_ptr(ForeignKey, known, keys)
		if (known->relid == key->relid && key->is_implied &&
		    columns_same(known->columns, key->columns) &&
		    columns_same(known->referenced, key->referenced))
			return keys;
	return lappend(keys, key);
}

/* Other values that are unique in one partition may stand for another row in the next. */
List *
followed_keys(Oid relid, const List *key)
{
	List *keys = NIL;

	foreach_ptr(ForeignKey, direct, foreign_keys_to(relid))
	{
		bool is_to_partition = column_nth(direct->referenced, 0).relid != relid;

		direct->referenced = namesakes_in(relid, direct->referenced);
		if (!is_to_partition || has_all(direct->referenced, key))
			keys = add_key(keys, direct);
	}
	for (int i = 0; i < list_length(keys); i++)
	{
		const ForeignKey *known = list_nth(keys, i);

		foreach_ptr(ForeignKey, further,
		            known->relid != relid ? foreign_keys_to(known->relid) : NIL)
			keys = add_key(keys, implied_key(known, further, key));
	}
	return keys;
}

ForeignKey *
identity_key(const List *columns)
{
	ForeignKey *key = new_object(ForeignKey);

	key->relid = column_nth(columns, 0).relid;
	key->columns = key->referenced = list_copy(columns);
	foreach_ptr(Column, column, columns)
	{
		key->left_types = lappend_oid(key->left_types, column_base_type(*column));
		key->operators =
			lappend_oid(key->operators,
		                lookup_type_cache(llast_oid(key->left_types), TYPECACHE_EQ_OPR)->eq_opr);
	}
	return key;
}

/* As PostgreSQL's own checks compare them: under the referenced column's collation. */
static char *
column_refers_sql(const ForeignKey *key, int position, const char *value)
{
	Column column = column_nth(key->columns, position);
	Oid type = list_nth_oid(key->left_types, position);
	Oid collation = column_var(column_nth(key->referenced, position), 1)->varcollid;
	bool is_collated = OidIsValid(collation) && collation != column_var(column, 1)->varcollid;
	StringInfo sql = makeStringInfo();

	generate_operator_clause(sql,
	                         psprintf("(%s::%s%s%s)", value, type_sql(type),
	                                  is_collated ? " COLLATE " : "",
	                                  is_collated ? collation_sql(collation) : ""),
	                         type, list_nth_oid(key->operators, position),
	                         column_base_sql(column, "t."), column_base_type(column));
	return sql->data;
}

char *
refers_sql(const ForeignKey *key, const List *values, bool is_table)
{
	List *conditions = NIL;

	foreach_ptr(char, value, values)
		conditions = lappend(conditions, column_refers_sql(key, list_length(conditions), value));
	if (key->also_filled != NIL)
		conditions = lappend(conditions,
		                     psprintf("NOT %s", has_null_sql(values_sql(key->also_filled, "t."))));

	/* A key does not bind the tables that inherit from its own. */
	if (is_table && get_rel_relkind(key->relid) == RELKIND_RELATION && has_subclass(key->relid))
		conditions = lappend(conditions, psprintf("t.tableoid = %u::oid", key->relid));
	return join_strings(conditions, " AND ");
}

List *
children_of(const List *keys)
{
	List *relids = NIL;

	foreach_ptr(ForeignKey, key, keys)
		relids = list_append_unique_oid(relids, key->relid);
	return relids;
}

List *
keys_of_child(const List *keys, Oid relid)
{
	List *own = NIL;

	foreach_ptr(ForeignKey, key, keys)
		if (key->relid == relid)
			own = lappend(own, key);
	return own;
}

void
require_in_reach(Oid relid, bool for_writing)
{
	const char *detail = "A merge must find every row that refers to a duplicate.";

	if (pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) != ACLCHECK_OK ||
	    (for_writing && !may_update(GetUserId(), relid)))
		ereport(
			ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
			errmsg("permission denied for table %s", get_rel_name(relid)), errdetail("%s", detail),
			errhint("Have its owner run: GRANT SELECT, UPDATE ON %s TO %s;", relation_sql(relid),
		            quote_identifier(GetUserNameFromId(GetUserId(), false))));
	if (check_enable_rls(relid, InvalidOid, true) == RLS_ENABLED)
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("row-level security may hide rows of \"%s\"", get_rel_name(relid)),
		        errdetail("%s", detail), errhint("Merge as a role that bypasses it."));
}
