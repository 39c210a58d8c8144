/*
 * system.c
 *	  Rows of PostgreSQL's own catalogs.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "catalog/pg_publication.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "base/system.h"

void
require_relation_exists(Oid relid)
{
	if (!SearchSysCacheExists1(RELOID, ObjectIdGetDatum(relid)))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_TABLE),
		        errmsg("relation with OID %u does not exist", relid),
		        errhint("Another transaction may just have dropped it."));
}

void *
catalog_row(int cache, Oid oid)
{
	HeapTuple tuple = SearchSysCacheCopy1(cache, ObjectIdGetDatum(oid));

	if (!HeapTupleIsValid(tuple))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("object with OID %u does not exist", oid),
		        errhint("Another transaction may just have dropped it."));
	return GETSTRUCT(tuple);
}

char *
catalog_text(int cache, Oid oid, AttrNumber column)
{
	HeapTuple tuple = SearchSysCache1(cache, ObjectIdGetDatum(oid));
	bool isnull;
	Datum value;
	char *string;

	if (!HeapTupleIsValid(tuple))
		return "";
	value = SysCacheGetAttr(cache, tuple, column, &isnull);
	string = isnull ? "" : TextDatumGetCString(value);
	ReleaseSysCache(tuple);
	return string;
}

List *
snapshot_catalog_rows(Oid catalog, Oid index, AttrNumber column, Oid value)
{
	Relation table = table_open(catalog, AccessShareLock);
	List *rows = NIL;
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple tuple;

	ScanKeyInit(&key, column, BTEqualStrategyNumber, F_OIDEQ, ObjectIdGetDatum(value));
	scan = systable_beginscan(table, index, true, GetActiveSnapshot(), 1, &key);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
		rows = lappend(rows, GETSTRUCT(heap_copytuple(tuple)));
	systable_endscan(scan);
	table_close(table, AccessShareLock);
	return rows;
}

/* The index starts with the catalog's column, and the object's follows it in pg_depend. */
static List *
dependency_rows(Oid index, AttrNumber catalog_column, Oid catalog, Oid object)
{
	Relation depend = table_open(DependRelationId, AccessShareLock);
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;
	List *rows = NIL;

	ScanKeyInit(&keys[0], catalog_column, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(catalog));
	ScanKeyInit(&keys[1], catalog_column + 1, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(object));
	scan = systable_beginscan(depend, index, true, NULL, 2, keys);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
		rows = lappend(rows, GETSTRUCT(heap_copytuple(tuple)));
	systable_endscan(scan);
	table_close(depend, AccessShareLock);
	return rows;
}

List *
dependents_of(Oid catalog, Oid object)
{
	return dependency_rows(DependReferenceIndexId, Anum_pg_depend_refclassid, catalog, object);
}

List *
dependencies_of(Oid catalog, Oid object)
{
	return dependency_rows(DependDependerIndexId, Anum_pg_depend_classid, catalog, object);
}

/* Names are ordered by their bytes, so those with one prefix are a range of pg_class's index. */
List *
relations_starting_with(Oid schema, const char *prefix)
{
	Relation classes = table_open(RelationRelationId, AccessShareLock);
	NameData bounds[2];
	ScanKeyData keys[2];
	SysScanDesc scan;
	HeapTuple tuple;
	List *relids = NIL;

	namestrcpy(&bounds[0], prefix);
	bounds[1] = bounds[0];
	NameStr(bounds[1])[strlen(NameStr(bounds[1])) - 1]++;
	ScanKeyInit(&keys[0], Anum_pg_class_relname, BTGreaterEqualStrategyNumber, F_NAMEGE,
	            NameGetDatum(&bounds[0]));
	ScanKeyInit(&keys[1], Anum_pg_class_relname, BTLessStrategyNumber, F_NAMELT,
	            NameGetDatum(&bounds[1]));
	scan = systable_beginscan(classes, ClassNameNspIndexId, true, NULL, 2, keys);
	while (HeapTupleIsValid(tuple = systable_getnext(scan)))
	{
		Form_pg_class form = (Form_pg_class) GETSTRUCT(tuple);

		if (form->relnamespace == schema && form->relkind != RELKIND_INDEX &&
		    form->relkind != RELKIND_PARTITIONED_INDEX && form->relkind != RELKIND_COMPOSITE_TYPE)
			relids = lappend_oid(relids, form->oid);
	}
	systable_endscan(scan);
	table_close(classes, AccessShareLock);
	list_sort(relids, list_oid_cmp);
	return relids;
}

char *
publication_of(Oid table)
{
	List *publications =
		list_concat(GetAllTablesPublications(), GetSchemaPublications(get_rel_namespace(table)));

	return publications != NIL ? get_publication_name(linitial_oid(publications), false) : NULL;
}

bool
extension_is_updated(void)
{
	/* The type came with 0.2. */
	return SearchSysCacheExists2(TYPENAMENSP, CStringGetDatum("log_owner"),
	                             ObjectIdGetDatum(get_namespace_oid("mdclean", false)));
}
