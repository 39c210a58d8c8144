/*
 * table.c
 *	  Creates and finds the tables in the store: those of a stored closure, and of stored entities.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/dependency.h"
#include "catalog/pg_am.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/rel.h"
#include "utils/syscache.h"

#include "base/spi.h"
#include "base/system.h"
#include "stored/table.h"

List *
layout_add(List *layout, const char *name, Oid type, Oid collation)
{
	return lappend(layout, makeColumnDef(name, type, -1, collation));
}

TupleDesc
layout_row_type(const List *layout)
{
	TupleDesc desc = CreateTemplateTupleDesc(list_length(layout));
	AttrNumber number = 0;

	foreach_node(ColumnDef, column, layout)
	{
		TupleDescInitEntry(desc, ++number, column->colname, column->typeName->typeOid, -1, 0);
		TupleDescInitEntryCollation(desc, number, column->collOid);
	}
	return desc;
}

char *
table_sql(const char *name)
{
	return quote_qualified_identifier(STORE_SCHEMA, name);
}

static void
revoke_default_privileges(Oid table)
{
	ResultSet grantees = rows_create(list_make1_oid(TEXTOID));
	TupleTableSlot *grantee;

	run_sql(
		psprintf(
			"SELECT DISTINCT CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END FROM pg_class c, aclexplode(c.relacl) a WHERE c.oid = %u AND a.grantee <> c.relowner",
			table),
		NULL, &grantees);
	for (grantee = rows_rewind(&grantees); rows_next(&grantees, grantee);)
		run_sql(psprintf("REVOKE ALL ON %s FROM %s", relation_sql(table), slot_text(grantee, 0)),
		        NULL, NULL);
	tuplestore_end(grantees.tuples);
}

/*
 * Row-level security with no policy also keeps out pg_read_all_data.  Without a replica identity, a
 * publication of all tables would forbid deleting.
 */
Oid
table_create(const RuleSet *ruleset, const char *name, TupleDesc desc, Oid dropped_with)
{
	Oid table = store_create_table(name, desc, ruleset->owner);
	SavedRole caller = role_begin_internal(ruleset->owner);

	revoke_default_privileges(table);
	run_sql(psprintf("ALTER TABLE %s ENABLE ROW LEVEL SECURITY, REPLICA IDENTITY FULL",
	                 table_sql(name)),
	        NULL, NULL);
	role_end(caller);
	if (OidIsValid(dropped_with))
		recordDependencyOn(&(ObjectAddress){RelationRelationId, table},
		                   &(ObjectAddress){RelationRelationId, dropped_with}, DEPENDENCY_AUTO);
	return table;
}

static bool
has_columns(TupleDesc found, TupleDesc wanted)
{
	for (int i = 0; found->natts == wanted->natts && i < wanted->natts; i++)
	{
		Form_pg_attribute a = TupleDescAttr(found, i);
		Form_pg_attribute b = TupleDescAttr(wanted, i);

		if (a->atttypid != b->atttypid || a->attcollation != b->attcollation ||
		    strcmp(NameStr(a->attname), NameStr(b->attname)) != 0)
			return false;
	}
	return found->natts == wanted->natts;
}

Oid
table_find(const char *name, TupleDesc desc, Oid owner)
{
	Oid table = store_find(name, AccessShareLock);
	Relation relation;
	bool intact;

	if (!OidIsValid(table))
		return InvalidOid;
	relation = relation_open(table, NoLock);
	intact = relation->rd_rel->relkind == RELKIND_RELATION &&
	         relation->rd_rel->relam == HEAP_TABLE_AM_OID && RelationIsPermanent(relation) &&
	         relation->rd_rel->relowner == owner && !relation->rd_rel->relforcerowsecurity &&
	         has_columns(RelationGetDescr(relation), desc);
	relation_close(relation, NoLock);
	return intact ? table : InvalidOid;
}

void
table_index_tags(const char *sql, const char *column)
{
	store_run_ddl(
		psprintf("CREATE INDEX ON %s USING gin (%s) WITH (fastupdate = off)", sql, column));
}

bool
table_has_indexed_tags(Oid table)
{
	Relation relation = relation_open(table, AccessShareLock);
	bool found = false;

	foreach_oid(index, RelationGetIndexList(relation))
		found |= ((Form_pg_class) catalog_row(RELOID, index))->relam == GIN_AM_OID;
	relation_close(relation, NoLock);
	return found;
}

/* PostgreSQL has no way to keep a logged table out of such a publication. */
void
warn_if_published(Oid table, const char *what)
{
	char *publication = publication_of(table);

	if (publication != NULL)
		ereport(
			WARNING, errmsg("publication \"%s\" now has the tables of %s", publication, what),
			errdetail("A subscriber that lacks them stops applying all changes."),
			errhint(
				"Publish your own tables by name or by schema, or create the tables of schema mdclean_store on each subscriber."));
}
