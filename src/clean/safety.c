/*
 * safety.c
 *	  The checks and the locks that come before a write.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_class.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "base/family.h"
#include "base/system.h"
#include "clean/safety.h"
#include "scan/partitions.h"
#include "shard/shards.h"

void
require_rows_stay_put(Oid relid, const List *changed_columns)
{
	List *placing = columns_placing_foreign_rows(relid, changed_columns);

	if (placing != NIL)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot change %s, which decides the foreign partition of a row",
		           columns_label(placing)),
			errdetail("A row cannot move to another server atomically."),
			errhint(
				"Read mdclean.resolved_rows(), or move the rows in mdclean.pending_changes() by hand."));
}

/* postgres_fdw finds a row again by its ctid, which repeats if the remote table has partitions. */
void
require_distinct_remote_positions(Oid relid)
{
	List *leaves = foreign_leaves_of(relid);

	if (leaves != NIL &&
	    run_sql(
			psprintf(
				"SELECT FROM (SELECT tableoid AS leaf, ctid AS place FROM %s) t GROUP BY leaf, place HAVING pg_catalog.count(*) OPERATOR(pg_catalog.>) 1 LIMIT 1",
				relation_sql(relid)),
			NULL, NULL) > 0)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("cannot write to \"%s\" through postgres_fdw", get_rel_name(relid)),
			errdetail(
				"A remote table of it has partitions or children, so an UPDATE could hit other rows."),
			errhint("Call mdclean.distribute(), so that its server does the writing."));
}

bool
may_update(Oid role, Oid relid)
{
	return pg_class_aclcheck(relid, role, ACL_UPDATE) == ACLCHECK_OK ||
	       pg_attribute_aclcheck_all(relid, role, ACL_UPDATE, ACLMASK_ANY) == ACLCHECK_OK;
}

/* Adds the relation, and those under it that an update through it can reach. */
static List *
add_updatable(List *relids, Oid role, Oid relid)
{
	Relation view;

	check_stack_depth();
	LockRelationOid(relid, AccessShareLock);
	require_relation_exists(relid);
	if (list_member_oid(relids, relid) || !may_update(role, relid))
		return relids;
	relids = lappend_oid(relids, relid);
	if (get_rel_relkind(relid) != RELKIND_VIEW)
		return relids;
	view = relation_open(relid, NoLock);
	role = RelationHasSecurityInvoker(view) ? GetUserId() : view->rd_rel->relowner;
	relation_close(view, NoLock);
	foreach_oid(table, view_relations(relid))
		relids = add_updatable(relids, role, table);
	return relids;
}

/*
 * A role that can only read a table must not be able to stop its writers.  It cannot lose their
 * writes either.  LOCK TABLE would follow a view too, but wants more than a column privilege.
 */
void
lock_for_writing(const List *relids)
{
	List *in_order = NIL;

	foreach_oid(relid, relids)
		in_order = add_updatable(in_order, GetUserId(), relid);
	list_sort(in_order, list_oid_cmp);
	foreach_oid(relid, in_order)
		lock_out_writers(relid);
}
