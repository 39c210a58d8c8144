/*
 * link.c
 *	  Brings stored entities up to date with the rows that are new, changed or gone.
 *
 * No trigger is needed.  One scan compares each row's digest with its member's.  An entity that has
 * lost a row is unsettled, and its rows are linked again like new ones.  If such rows are few, only
 * they and their stored neighbours are loaded.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/progress.h"
#include "entity/decided_rows.h"
#include "entity/doubts.h"
#include "entity/history.h"
#include "entity/link.h"
#include "entity/linker.h"
#include "entity/state.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "scan/job.h"
#include "stored/pending.h"
#include "stored/refresh.h"
#include "stored/state.h"

/* Loading a row's neighbours costs as much as this many rows of a run over the whole table. */
#define ROWS_PER_SOUGHT 60

/* A model is probably out of date once its table has grown by this factor. */
#define OUTGROWN 4

typedef struct Changes
{
	EntityRegion *region;
	MemberReader *members; /* one part of them */
	uint32 part;
	uint32 nparts;
	int64 rows;
} Changes;

static void
check_row(void *state, TupleTableSlot *slot, RowDigest digest)
{
	Changes *changes = state;
	Member *member;

	if (!is_in_part(digest.key, changes->part, changes->nparts))
		return;
	changes->rows++;
	member = find_member(changes->members, digest.key);
	if (member == NULL)
	{
		region_add_key(changes->region, slot->tts_values);
		return;
	}
	member->is_marked = true;
	if (member->values != digest.values)
		region_add_entity(changes->region, member, true);
}

static void
remove_member(void *region, const Member *member)
{
	region_remove_member(region, member);
}

/*
 * Fills the region with the rows to be linked, and removes those that are gone.  Returns all rows.
 */
static int64
find_changes(EntityRegion *region)
{
	const Deduplication *dedup = region->members->dedup;
	MemoryContext memory = new_capped_context();
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Changes changes = {.region = region, .nparts = member_parts(region->members)};

	for (; changes.part < changes.nparts; changes.part++)
	{
		progress_begin();
		progress_phase(PHASE_READING, estimated_rows(dedup->relid));
		changes.members = load_members(region->members, changes.part, changes.nparts);
		scan_digests(dedup, NULL, NIL, check_row, &changes);
		visit_unmarked_members(changes.members, remove_member, region);
		MemoryContextReset(memory);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return changes.rows;
}

typedef struct Widening
{
	Linker *linker;
	EntityRegion *region;
	EntityRows *rows;
} Widening;

static void
plan_widening(Instance *instance, void *state)
{
	Widening *widening = state;

	widening->rows = entity_rows_plan(instance, widening->linker->dedup);
}

/* A run over all rows also pairs a row with those that choose it, so here it takes more. */
static void
add_neighbours(Instance *instance, void *state)
{
	const Widening *widening = state;
	const Model *model = widening->linker->model;
	const Records *records;

	entity_rows_read(widening->rows);
	records = entity_records(widening->rows, model);
	for (uint32 row = 0; row < records->count; row++)
		if (is_compared(records, row))
			region_add_neighbours(widening->region, widening->linker->postings, records, row,
			                      2 * most_neighbours(model));
}

static void
widen_region(Linker *linker, EntityRegion *region)
{
	Widening widening = {.linker = linker, .region = region};

	job_run(&(Job){.ruleset = linker->dedup->ruleset,
	               .rules = list_make1(linker->dedup->pairing),
	               .with_keys = true,
	               .plan = plan_widening,
	               .solve = add_neighbours,
	               .state = &widening,
	               .scope = scope_of_keys(linker->dedup->relid, region->keys)});
}

/* NULL unless the rule set has a stored closure that is in use. */
static const Capture *
capture_of(const Deduplication *dedup)
{
	foreach_ptr(Capture, capture,
	            OidIsValid(state_find(dedup->ruleset)) ? captures_plan(dedup->ruleset) : NIL)
		if (capture->relid == dedup->relid)
		{
			const Capture *found = capture_named(capture->stem);

			if (found != NULL && !columns_same(found->key, capture->key))
				pending_add_all(found);
			else
				return found;
		}
	return NULL;
}

static void
warn_if_outgrown(const Deduplication *dedup, const StoredModel *stored, int64 rows)
{
	if (dedup->condition == NULL && stored->model->nfields == 0 && rows > 1)
		ereport(WARNING,
		        errmsg("nothing has been learned about \"%s\", so no rows are linked",
		               get_rel_name(dedup->relid)),
		        errhint("Call mdclean.find_duplicates() again."));
	else if (stored->model->nfields > 0 && rows > OUTGROWN * stored->rows)
		ereport(
			NOTICE,
			errmsg("\"%s\" has %lld rows, and its model was learned from %lld",
		           get_rel_name(dedup->relid), (long long) rows, (long long) stored->rows),
			errhint(
				"Call mdclean.find_duplicates() again to learn from them all. Entities keep their ids."));
}

/*
 * A constraint may have kept two rows that were called the same in two entities, and may no longer.
 */
static void
unsettle_decided_partners(EntityRegion *region, const Decisions *decisions)
{
	MemberReader *members = member_reader_create(region->members, false);

	foreach_ptr(Decision, decision, decisions->all)
		for (int end = 0; end < 2 && decision->same; end++)
		{
			uint64 partner = decision->rows[1 - end].key;
			const Member *member =
				is_unsettled(region, decision->rows[end].key) && !is_unsettled(region, partner)
					? find_member(members, partner)
					: NULL;

			if (member != NULL)
				region_add_entity(region, member, true);
		}
}

/*
 * Links the region's unsettled rows again: with their neighbours alone if is_local, or else in a
 * run over all rows.  is_checked says that the region has every change in the table.
 */
static void
link_region(EntityRegion *region, Decisions *decisions, bool is_local, bool is_checked)
{
	const Deduplication *dedup = region->members->dedup;
	Linker linker = {.dedup = dedup,
	                 .model = load_model(dedup)->model,
	                 .region = region,
	                 .former = region->members,
	                 .members = region->members,
	                 .postings = entity_table_open(dedup, TABLE_POSTINGS, true),
	                 .doubts = entity_table_open(dedup, TABLE_DOUBTS, true),
	                 .decisions = decisions,
	                 .capture = capture_of(dedup),
	                 .moves = moves_create()};

	unsettle_decided_partners(region, decisions);
	if (is_local && linker.model->nfields > 0)
		widen_region(&linker, region);
	if (!is_checked)
		region_find_changes(region);
	check_decided_rows(decisions, region->members, region);
	drop_unsettled_doubts(linker.doubts, region);
	run_linker(&linker, is_local ? region->keys : NULL);
	record_history(region->members, &linker.moves);
}

/* Only a join over all rows finds those that meet a condition. */
static void
link_changes(EntityRegion *region, Decisions *decisions)
{
	const Deduplication *dedup = region->members->dedup;
	const StoredModel *stored = load_model(dedup);
	int64 rows = find_changes(region);
	int64 sought = tuplestore_tuple_count(region->keys->tuples);

	if (sought == 0)
		return;
	warn_if_outgrown(dedup, stored, rows);
	link_region(region, decisions, dedup->condition == NULL && sought * ROWS_PER_SOUGHT < rows,
	            true);
}

void
link_after_decision(EntityRegion *region, Decisions *decisions)
{
	if (region->members->dedup->condition != NULL)
		link_changes(region, decisions);
	else
		link_region(region, decisions, true, false);
}

void
link_entities(const RuleSet *ruleset)
{
	foreach_ptr(Rule, rule, ruleset->rules)
	{
		EntityRegion *region;
		SavedRole caller;

		if (rule->dedup == NULL)
			continue;
		lock_entities(rule->dedup);
		push_snapshot_after_locks();
		caller = ruleset_act_as_owner(ruleset);
		region = region_create(entity_table_open(rule->dedup, TABLE_MEMBERS, true));
		link_changes(region, load_decisions(rule->dedup, true));
		tuplestore_end(region->keys->tuples);
		role_end(caller);
		PopActiveSnapshot();
	}
}

void
require_entities(const RuleSet *ruleset)
{
	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup != NULL)
			return;
	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("rule set \"%s\" has no stored entities", ruleset->name),
		errdetail("The rules of mdclean.add_md() are applied at each read, and need no linking."),
		errhint("Call mdclean.find_duplicates() first."));
}

SQL_FUNCTION(mdclean_link)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	LinkCounts counts = {0};

	PreventCommandIfReadOnly("mdclean.link()");
	require_ruleset_owner(ruleset->name, ruleset->owner);
	require_entities(ruleset);
	link_entities(ruleset);
	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup != NULL)
			add_counts(&counts, rule->dedup);
	refresh_if_possible(ruleset);
	return counts_result(fcinfo, &counts);
}
