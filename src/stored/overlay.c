/*
 * overlay.c
 *	  A group's stored rows as a reader must see them: with the pending changes worked in.
 *
 * The reader does in memory what a refresh would do.  The state, the pending keys, the stored rows
 * and the user's rows are all read under one snapshot, so they agree.
 */
#include "postgres.h"

#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "commands/trigger.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/settings.h"
#include "rules/rights.h"
#include "stored/compute.h"
#include "stored/overlay.h"
#include "stored/pending.h"
#include "stored/triggers.h"

/* A trigger or a function in the middle of a write sees rows that have not been captured yet. */
static bool
has_uncaptured_changes(const StoredGroup *stored)
{
	foreach_ptr(StoredTable, table,
	            TransactionIdIsValid(GetTopTransactionIdIfAny()) ? stored->tables : NIL)
		foreach_oid(member, find_all_inheritors(table->capture->relid, NoLock, NULL))
			if (AfterTriggerPendingOnRel(member))
				return true;
	return false;
}

static bool
is_current(const Storage *storage, const StoredGroup *stored, const State *state)
{
	foreach_ptr(StoredTable, table, stored->tables)
		if (pending_exists(table->capture))
			return false;
	return tokens_follow(storage->tokens, state->tokens);
}

Overlay *
overlay_open(const RuleGroup *group, bool allow_stale)
{
	const RuleSet *ruleset = group->ruleset;
	const Storage *storage = storage_of(ruleset);
	Overlay *overlay = new_object(Overlay);

	overlay->state = state_read(storage);
	if (overlay->state == NULL)
		return NULL;
	require_readable(ruleset, ruleset->owner, group->columns);
	overlay->stored = stored_group(storage, group);
	foreach_oid(relid, group->relids)
	{
		require_snapshot_rows(relid);
		if (family_was_rewritten(relid))
			return NULL; /* the snapshot may see frozen rows, but not that they were captured */
	}
	if (!allow_stale && has_uncaptured_changes(overlay->stored))
		return NULL;
	overlay->is_behind = !allow_stale && !is_current(storage, overlay->stored, overlay->state);
	return overlay;
}

bool
overlay_catch_up(Overlay *overlay, Ties ties)
{
	const RuleSet *ruleset = overlay->stored->group->ruleset;
	SavedRole caller;

	if (!overlay->is_behind)
		return true;
	caller = ruleset_act_as_owner(ruleset);
	overlay->region = find_region(storage_of(ruleset), overlay->stored, overlay->state);
	if (overlay->region.scope != NIL)
		overlay->rows = compute_stored_rows(overlay->stored, overlay->region.scope, ties);
	role_end(caller);
	overlay->is_behind = overlay->rows == NIL;
	return !overlay->is_behind;
}

Overlay *
overlay_begin(const RuleGroup *group)
{
	Overlay *overlay = overlay_open(group, mdclean_allow_stale);

	return overlay != NULL && overlay_catch_up(overlay, TIES_KEEP) ? overlay : NULL;
}

bool
overlay_can_follow_changes(const Overlay *overlay)
{
	const StoredGroup *stored = overlay->stored;

	if (!stored->is_traced ||
	    !tokens_follow(storage_of(stored->group->ruleset)->tokens, overlay->state->tokens))
		return false;
	foreach_ptr(StoredTable, table, stored->tables)
		if (pending_names_all(table->capture))
			return false;
	return true;
}

void
overlay_end(const Overlay *overlay)
{
	region_end(overlay->region);
	foreach_ptr(ResultSet, rows, overlay->rows)
		tuplestore_end(rows->tuples);
}

ResultSet *
overlay_rows(const Overlay *overlay, const StoredTable *table)
{
	for (int i = 0; i < list_length(overlay->rows); i++)
		if (list_nth(overlay->stored->tables, i) == table)
			return list_nth(overlay->rows, i);
	return NULL;
}

char *
overlay_sql(const Overlay *overlay, const StoredTable *table, List **inputs)
{
	ResultSet *rows = overlay_rows(overlay, table);
	ResultSet *keys;

	if (rows == NULL)
		return table->sql;
	keys = scope_slice(overlay->region.scope, table->capture->relid).keys;
	*inputs = lappend(lappend(*inputs, keys), rows);
	return psprintf(
		"(SELECT * FROM %s s WHERE NOT EXISTS (SELECT FROM %s i WHERE %s) UNION ALL SELECT * FROM %s)",
		table->sql, keys->name, key_join_sql(table->capture, "s", "i"), rows->name);
}
