/*
 * refresh.c
 *	  Brings a stored closure up to date, without holding up a reader or a writer.
 *
 * One snapshot gives both the rows that are computed and the pending keys that are deleted.  A
 * change that commits later keeps its key, for the next refresh.  After a bulk change, refresh()
 * may build instead, which does hold them up.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "utils/inval.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "base/text.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "stored/build.h"
#include "stored/compute.h"
#include "stored/pending.h"
#include "stored/refresh.h"
#include "stored/region.h"
#include "stored/requirements.h"
#include "base/locks.h"

/* refresh() builds a closure of this many rows anew, if more than one in so many has changed. */
#define LEAST_ROWS_TO_BUILD 20000
#define SHARE_TO_BUILD 25

/*
 * Makes the stored rows with these keys, or all if keys is NULL, equal to rows.  Writes only those
 * that differ, and returns by how many the table grew.
 */
static int64
write_differences(const StoredTable *table, ResultSet *keys, const ResultSet *rows)
{
	const Capture *capture = table->capture;
	char *same_key = key_join_sql(capture, "s", "n");
	ResultSet *outdated = rows_like(key_row_type(capture), "outdated");
	int level = settings_begin();
	int64 growth;

	/* These joins stand in for the sorts of an index build, and have their memory. */
	settings_set("work_mem", psprintf("%d", Max(work_mem, maintenance_work_mem)));
	settings_set("jit", "off");
	select_into(
		&(Select){
			.sql = psprintf(
				"SELECT %s FROM %s s %s WHERE NOT EXISTS (SELECT FROM %s n WHERE %s AND pg_catalog.record_image_eq(ROW(s.*), ROW(n.*)))",
				key_columns_sql(capture, "s"), table->sql,
				keys != NULL
					? psprintf("JOIN %s i ON %s", keys->name, key_join_sql(capture, "s", "i"))
					: "",
				rows->name, same_key),
			.inputs = keys != NULL ? list_make2(keys, (ResultSet *) rows)
	                               : list_make1((ResultSet *) rows)},
		outdated);
	growth = -(int64) run_sql(
		psprintf("DELETE FROM %s s USING outdated n WHERE %s", table->sql, same_key), outdated,
		NULL);
	growth += (int64) run_sql(
		psprintf("INSERT INTO %s SELECT * FROM %s n WHERE NOT EXISTS (SELECT FROM %s s WHERE %s)",
	             table->sql, rows->name, table->sql, same_key),
		rows, NULL);
	settings_end(level);
	tuplestore_end(outdated->tuples);
	return growth;
}

/*
 * Computes and writes a region, and notes that in *after.  Returns the group's number of rows, or
 * after an incremental refresh a bound on it.
 */
static int64
refresh_group(const StoredGroup *stored, Region region, const State *before, State *after)
{
	List *results = compute_stored_rows(stored, region.scope, TIES_KEEP);
	int level = settings_begin();
	int64 computed = 0;
	int64 growth = 0;

	Assert((region.scope != NIL) != (region.why_all != NULL));
	if (region.scope != NIL)
		settings_prefer_indexes();
	for (int i = 0; i < list_length(results); i++)
	{
		const StoredTable *table = list_nth(stored->tables, i);
		const ResultSet *rows = list_nth(results, i);

		growth +=
			write_differences(table, scope_slice(region.scope, table->capture->relid).keys, rows);
		computed += tuplestore_tuple_count(rows->tuples);
		tuplestore_end(rows->tuples);
	}
	settings_end(level);

	after->next_ordinal =
		Max(after->next_ordinal, computed + (region.scope != NIL ? before->next_ordinal : 0));
	after->rows_computed += computed;
	if (region.why_all != NULL || strcmp(after->method, METHOD_NONE) == 0)
	{
		after->method = region.why_all != NULL ? METHOD_FULL : METHOD_INCREMENTAL;
		after->reason = region.why_all != NULL
		                    ? region.why_all
		                    : "Only the blocks and classes of changed rows were computed.";
	}
	return region.scope != NIL ? before->rows + growth : computed;
}

static void
refresh_groups(const RuleSet *ruleset, const Storage *storage, const State *before)
{
	State after = {.build = before->build,
	               .tokens = storage->tokens,
	               .rows = 0,
	               .next_ordinal = before->next_ordinal,
	               .refreshed_at = GetCurrentTimestamp(),
	               .method = METHOD_NONE,
	               .rows_computed = 0,
	               .reason = "Nothing had changed."};
	SavedRole caller = ruleset_act_as_owner(ruleset);

	/* First, so that a snapshot older than another refresh fails as a serialization failure. */
	state_delete(ruleset);
	foreach_ptr(StoredGroup, stored, storage->groups)
	{
		Region region = find_region(storage, stored, before);
		int64 rows = region.scope != NIL || region.why_all != NULL
		                 ? refresh_group(stored, region, before, &after)
		                 : before->rows;

		after.rows = Max(after.rows, rows);
		region_end(region);
	}
	foreach_ptr(Capture, capture, storage->captures)
		pending_delete(capture);
	state_insert(ruleset, &after);
	role_end(caller);
}

static bool
same_tokens(const List *a, const List *b)
{
	return strcmp(join_strings(a, ""), join_strings(b, "")) == 0;
}

/*
 * Pushes a snapshot, and returns the storage as it was both before and after that was taken.  The
 * tokens come from the catalogs, which do not follow the snapshot, and the state must not list one
 * of a table whose rows the snapshot has missed.
 */
static const Storage *
open_with_snapshot(const RuleSet *ruleset)
{
	for (;;)
	{
		const Storage *before = storage_open(ruleset);
		const Storage *after;

		CommandCounterIncrement();
		PushCopiedSnapshot(GetTransactionSnapshot());
		AcceptInvalidationMessages();
		after = storage_open(ruleset);
		if (same_tokens(before->tokens, after->tokens))
			return after;
		PopActiveSnapshot();
	}
}

/*
 * False if it must be built instead.  A transaction's snapshot may be older than any check made
 * here, so under one the tokens must still be those that the state has.
 */
static bool
try_refresh(const RuleSet *ruleset)
{
	const Storage *storage;
	const State *state;
	bool possible;

	lock_for_refresh(ruleset);
	storage = open_with_snapshot(ruleset);
	state = state_read(storage);
	possible = state != NULL &&
	           (!IsolationUsesXactSnapshot() || same_tokens(storage->tokens, state->tokens));
	if (possible)
		refresh_groups(ruleset, storage, state);
	PopActiveSnapshot();
	return possible;
}

void
refresh_if_possible(RuleSet *ruleset)
{
	ruleset->storage = NULL;
	if (OidIsValid(state_find(ruleset)) && !try_refresh(ruleset) && can_build(ruleset))
		build_storage(ruleset);
}

void
require_materialized(const RuleSet *ruleset)
{
	if (!OidIsValid(state_find(ruleset)))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("rule set \"%s\" has no stored closure", ruleset->name),
		        errhint("Call mdclean.materialize() first."));
}

/* Whether it is large, and so much has changed that adding rows to its indexes is the slower way.
 */
static bool
is_cheaper_to_build(const RuleSet *ruleset, const Storage *storage)
{
	SavedRole caller = ruleset_act_as_owner(ruleset);
	const State *state = state_read(storage);
	int64 changes = 0;

	if (state != NULL && state->rows >= LEAST_ROWS_TO_BUILD)
		foreach_ptr(Capture, capture, storage->captures)
			changes += pending_count(capture).count;
	role_end(caller);
	return changes > 0 && changes > state->rows / SHARE_TO_BUILD;
}

/* A build holds up readers and writers, so it is not begun while any is there. */
static bool
lock_out_others_at_once(const RuleSet *ruleset, const Storage *storage)
{
	List *pending = NIL; /* which every reader locks */

	foreach_ptr(Capture, capture, storage->captures)
		pending = lappend_oid(pending, capture->pending);
	if (OidIsValid(try_lock_all(ruleset->relids, ShareRowExclusiveLock)))
		return false;
	if (!OidIsValid(try_lock_all(pending, AccessExclusiveLock)))
		return true;
	unlock_all(ruleset->relids, ShareRowExclusiveLock);
	return false;
}

SQL_FUNCTION(mdclean_refresh)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 0, "ruleset"));
	const Storage *storage;

	PreventCommandIfReadOnly("mdclean.refresh()");
	require_ruleset_owner(ruleset->name, ruleset->owner);
	require_materialized(ruleset);
	storage = storage_open(ruleset);
	if (storage->obstacle != NULL ||
	    (is_cheaper_to_build(ruleset, storage) && can_build(ruleset) &&
	     lock_out_others_at_once(ruleset, storage)) ||
	    !try_refresh(ruleset))
		build_storage(ruleset);
	PG_RETURN_VOID();
}
