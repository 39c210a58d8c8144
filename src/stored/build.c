/*
 * build.c
 *	  Builds and drops a stored closure.
 */
#include "postgres.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#include "base/family.h"
#include "base/spi.h"
#include "rules/catalog.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "stored/build.h"
#include "stored/compute.h"
#include "stored/requirements.h"
#include "stored/state.h"
#include "stored/table.h"
#include "stored/triggers.h"

void
lock_for_refresh(const RuleSet *ruleset)
{
	LockRelationOid(ruleset->root_view, ShareUpdateExclusiveLock);
}

/*
 * Creates and fills the table, and returns its number of rows.  The indexes come last, since
 * building one is far faster than adding each row to it.
 */
static int64
build_table(const StoredGroup *stored, const StoredTable *table, const ResultSet *rows)
{
	const RuleSet *ruleset = stored->group->ruleset;
	int64 count;

	table_create(ruleset, table->name, table->desc, table->capture->watch);
	count = (int64) run_sql(psprintf("INSERT INTO %s SELECT * FROM %s", table->sql, rows->name),
	                        rows, NULL);
	tuplestore_end(rows->tuples);
	store_run_ddl(psprintf("ALTER TABLE %s ADD PRIMARY KEY (%s), REPLICA IDENTITY DEFAULT",
	                       table->sql, key_columns_sql(table->capture, "")));
	table_index_tags(table->sql, "tags");
	run_sql(psprintf("ANALYZE %s (%s)", table->sql, key_columns_sql(table->capture, "")), NULL,
	        NULL);
	return count;
}

/* Computes every group under the active snapshot, and writes the state. */
static void
build_groups(const RuleSet *ruleset, const Storage *plan)
{
	State state = {.build = plan->build,
	               .refreshed_at = GetCurrentTimestamp(),
	               .method = METHOD_FULL,
	               .reason = "It was built."};
	SavedRole caller = ruleset_act_as_owner(ruleset);

	Assert(!IsolationUsesXactSnapshot());
	foreach_ptr(StoredGroup, stored, plan->groups)
	{
		List *results = compute_stored_rows(stored, NIL, TIES_KEEP);
		int64 rows = 0;

		for (int i = 0; i < list_length(results); i++)
			rows += build_table(stored, list_nth(stored->tables, i), list_nth(results, i));
		state.rows = state.next_ordinal = Max(state.rows, rows);
		state.rows_computed += rows;
	}
	state.tokens = storage_open(ruleset)->tokens;
	state_delete(ruleset);
	state_insert(ruleset, &state);
	role_end(caller);
}

/*
 * The tables are locked before the root view, as clean() locks them, so that the two cannot
 * deadlock.  The snapshot is taken after the triggers are made: a write is either in it or
 * captured.
 */
void
build_storage(const RuleSet *ruleset)
{
	List *relids = list_copy(ruleset->relids);
	Storage *plan = storage_plan(ruleset);

	require_storable(ruleset, plan);
	require_may_build(ruleset);
	list_sort(relids, list_oid_cmp);
	foreach_oid(relid, relids)
		lock_out_writers(relid);
	lock_for_refresh(ruleset);
	catalog_drop_all(ruleset, MEMBER_STORED);
	triggers_drop_all(ruleset, plan->captures);
	if (!OidIsValid(state_find(ruleset)))
		state_create(ruleset);
	warn_if_published(state_find(ruleset), "the stored closure");
	plan->build = store_unique_token();
	foreach_ptr(Capture, capture, plan->captures)
		capture_create(ruleset, capture, plan->fingerprint, plan->build);

	push_snapshot_after_locks();
	build_groups(ruleset, plan);
	PopActiveSnapshot();
}

void
drop_storage(const RuleSet *ruleset)
{
	triggers_drop_all(ruleset, NIL);
	catalog_drop_all(ruleset, MEMBER_STORED);
	catalog_drop_all(ruleset, MEMBER_STATE);
}

SQL_FUNCTION(mdclean_materialize)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 0, "ruleset"));

	PreventCommandIfReadOnly("mdclean.materialize()");
	require_ruleset_owner(ruleset->name, ruleset->owner);
	build_storage(ruleset);
	PG_RETURN_VOID();
}
