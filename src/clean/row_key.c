/*
 * row_key.c
 *	  Finds rows again by their ids, checks that this is safe, and locks their tables.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "clean/row_key.h"
#include "closure/partitions.h"
#include "shard/shards.h"

RowKey
lasting_key(const RuleSet *ruleset, Oid relid)
{
	Key key = relation_key(ruleset, relid);
	RowKey lasting = {relid, key.columns};

	if (key.kind == KEY_POSITION || key.kind == KEY_NONE)
		report_missing_key(relid, "A change could be neither logged nor undone.");
	foreach_ptr(Column, column, key.columns)
		lasting.types = lappend_oid(lasting.types, get_atttype(relid, column->attnum));
	lasting.literal = BlessTupleDesc(columns_row_type(key.columns));
	return lasting;
}

void
row_key_parse(const RowKey *key, const char *row_id, Datum *values)
{
	HeapTupleHeader row;
	bool isnull;

	if (list_length(key->columns) == 1)
	{
		values[0] = string_to_value(row_id, linitial_oid(key->types), -1);
		return;
	}
	row = DatumGetHeapTupleHeader(string_to_value(row_id, RECORDOID, key->literal->tdtypmod));
	for (int i = 0; i < list_length(key->columns); i++)
	{
		values[i] = GetAttributeByNum(row, (AttrNumber) (i + 1), &isnull);
		if (isnull)
			elog(ERROR, "row id %s has a null field", row_id);
	}
}

char *
row_key_text(const RowKey *key, const TupleTableSlot *slot, int first)
{
	List *fields = NIL;

	for (int i = 0; i < list_length(key->columns); i++)
	{
		if (slot->tts_isnull[first + i])
			report_missing_key(key->relid, "A change has put a null into it.");
		fields = lappend(fields, slot_text(slot, first + i));
	}
	return list_length(fields) == 1 ? linitial(fields) : row_literal(fields);
}

char *
row_key_condition(const RowKey *key)
{
	return key_equality_sql(key->columns, "input.c");
}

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

/* It finds a row again by its ctid, which repeats if the remote table has partitions. */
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

/*
 * A role that can only read a table must not be able to stop its writers.  It cannot lose their
 * writes either.  LOCK TABLE follows a view to its tables, but wants more than a column privilege.
 */
void
lock_for_writing(const List *relids)
{
	List *in_order = list_copy(relids);

	list_sort(in_order, list_oid_cmp);
	foreach_oid(relid, in_order)
	{
		bool whole = pg_class_aclcheck(relid, GetUserId(), ACL_UPDATE) == ACLCHECK_OK;

		if (whole && get_rel_relkind(relid) == RELKIND_VIEW)
			run_sql(psprintf("LOCK TABLE %s IN SHARE ROW EXCLUSIVE MODE", relation_sql(relid)),
			        NULL, NULL);
		else if (whole || pg_attribute_aclcheck_all(relid, GetUserId(), ACL_UPDATE, ACLMASK_ANY) ==
		                      ACLCHECK_OK)
		{
			LockRelationOid(relid, ShareRowExclusiveLock);
			find_all_inheritors(relid, ShareRowExclusiveLock, NULL);
		}
	}
}
