/*
 * merge.c
 *	  merge_duplicates(): leaves one row of each entity, and points all that referred to the
 *	  others at it.
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"

#include "base/family.h"
#include "base/progress.h"
#include "base/text.h"
#include "clean/merge/halves.h"
#include "clean/merge/masters_log.h"
#include "clean/merge/pieces.h"
#include "clean/merge/problems.h"
#include "clean/merge/skips.h"
#include "clean/merge/steps.h"
#include "clean/options.h"
#include "clean/safety.h"
#include "entity/decisions.h"
#include "entity/link.h"
#include "entity/own_writes.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "scan/partitions.h"
#include "stored/refresh.h"

/* Past this many comparisons, a foreign key with no index is worth a warning. */
#define SLOW_WITHOUT_INDEX 1e8

typedef enum OnConflict
{
	CONFLICT_SKIP,
	CONFLICT_ERROR,
	CONFLICT_DELETE
} OnConflict;

static const char *const conflict_choices[] = {"skip", "error", "delete", NULL};

typedef struct Merging
{
	double min_confidence;
	OnConflict on_conflict;
	NullableDatum max_rows;
	MemoryContext memory;
	MergeLog log;
	int64 last_entity;
	int64 merged;
	int64 repointed;
	int64 skipped;

	/* For the plan that is being carried out. */
	const MergePlan *plan;
	int64 part_repointed;
	ResultSet *done; /* its rows, as far as they have been merged */
	bool has_met_repeats;
	Skips skips;
} Merging;

/* A foreign key that is added meanwhile needs a lock on the table that it refers to. */
static void
lock_tables(const List *tables)
{
	List *locked = NIL;

	for (;;)
	{
		List *relids = NIL;

		foreach_ptr(Deduplication, dedup, tables)
			relids = list_concat_unique_oid(list_append_unique_oid(relids, dedup->relid),
			                                children_of(followed_keys(dedup->relid, dedup->key)));
		if (list_difference_oid(relids, locked) == NIL)
			return;
		foreach_oid(relid, relids)
			require_in_reach(relid, true);
		lock_for_writing(locked = relids);
	}
}

static bool
has_index(const ForeignKey *key)
{
	Relation table = table_open(key->relid, NoLock);
	bool found = false;

	foreach_oid(oid, RelationGetIndexList(table))
	{
		Relation index = index_open(oid, AccessShareLock);

		found |=
			columns_contain(key->columns, (Column){key->relid, index->rd_index->indkey.values[0]});
		index_close(index, NoLock);
	}
	table_close(table, NoLock);
	return found;
}

static void
warn_of_missing_indexes(const MergePlan *plan, int64 duplicates)
{
	foreach_ptr(ForeignKey, key, plan->keys)
		if (!key->is_implied &&
		    (double) duplicates * estimated_rows(key->relid) > SLOW_WITHOUT_INDEX &&
		    !has_index(key))
			ereport(
				WARNING,
				errmsg("foreign key \"%s\" has no index, so this merge will be slow", key->name),
				errdetail("PostgreSQL reads all of \"%s\" for each row that is deleted.",
			              get_rel_name(key->relid)),
				errhint("Cancel it, and first run: CREATE INDEX ON %s (%s);",
			            relation_sql(key->relid), columns_sql(key->columns, "")));
}

static void
require_within_max_rows(const Merging *merging, int64 duplicates)
{
	if (!merging->max_rows.isnull &&
	    merging->merged + duplicates > DatumGetInt64(merging->max_rows.value))
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("merging would remove %lld rows, and max_rows is %lld",
		           (long long) merging->merged + duplicates,
		           (long long) DatumGetInt64(merging->max_rows.value)),
			errhint("Nothing was written. Look at mdclean.pending_merges(), or raise max_rows."));
}

/* member is any row of the entity in the plan. */
static void
skip_entity(Merging *merging, const TupleTableSlot *member, ErrorData *error)
{
	const char *entity_id = slot_text(member, PLAN_INTO_ROW);

	if (merging->on_conflict == CONFLICT_ERROR)
		ereport(
			ERROR, errcode(error->sqlerrcode),
			errmsg("could not merge entity %s of \"%s\": %s", entity_id,
		           get_rel_name(merging->plan->relid), error->message),
			error->detail != NULL ? errdetail("%s", error->detail) : 0,
			errhint(
				"Nothing was written. Correct those rows, or pass on_conflict => 'skip' or 'delete'."));
	merging->has_met_repeats |= error->sqlerrcode == ERRCODE_UNIQUE_VIOLATION;
	note_skip(&merging->skips, merging->memory, entity_id,
	          DatumGetInt64(member->tts_values[PLAN_SIZE]) - 1, error->message);
}

static void
merge_part(void *state, ResultSet *rows)
{
	Merging *merging = state;

	merging->part_repointed =
		merge_entities(plan_with_rows(merging->plan, rows), merging->on_conflict == CONFLICT_DELETE,
	                   &merging->log);
}

static void
part_succeeded(void *state, ResultSet *rows)
{
	Merging *merging = state;

	merging->repointed += merging->part_repointed;
	for (TupleTableSlot *member = rows_rewind(rows); rows_next(rows, member);)
	{
		merging->merged += !DatumGetBool(member->tts_values[PLAN_IS_MASTER]);
		tuplestore_puttupleslot(merging->done->tuples, member);
	}
}

static void
entity_failed(void *merging, ResultSet *rows, ErrorData *error)
{
	TupleTableSlot *member = rows_rewind(rows);

	rows_next(rows, member);
	skip_entity(merging, member, error);
}

/* The plan's rows, less those of the entities that are known to fail. */
static ResultSet *
without_problems(Merging *merging)
{
	const ResultSet *planned = merging->plan->rows;
	HTAB *problems = find_problems(merging->plan, merging->on_conflict == CONFLICT_DELETE);
	ResultSet *rest = rows_like(planned->desc, planned->name);
	int64 duplicates = 0;

	for (TupleTableSlot *member = rows_rewind(planned); rows_next(planned, member);)
	{
		const Problem *problem;

		merging->last_entity = DatumGetInt64(member->tts_values[PLAN_ENTITY]);
		if ((problem = problem_of(problems, merging->last_entity)) == NULL)
		{
			duplicates += !DatumGetBool(member->tts_values[PLAN_IS_MASTER]);
			tuplestore_puttupleslot(rest->tuples, member);
		}
		else if (DatumGetBool(member->tts_values[PLAN_IS_MASTER]))
			skip_entity(merging, member,
			            &(ErrorData){.sqlerrcode = problem->sqlstate,
			                         .message = unconstify(char *, problem->message)});
	}
	require_within_max_rows(merging, duplicates);
	warn_of_missing_indexes(merging->plan, duplicates);
	return rest;
}

/* NULL if the table has no key, so that a master which is written is a new row. */
static OwnWrite *
begin_writing_masters(const MergePlan *plan)
{
	ResultSet *keys = keys_create(plan->dedup);
	OwnWrite *write = NULL;

	look(psprintf("SELECT %s FROM plan p WHERE p.is_master",
	              join_strings(planned_sql(plan, STAGE_OWN, plan->key), ", ")),
	     list_make1(plan->rows), keys);
	if (plan->dedup->key != NIL)
		write = own_write_begin(plan->dedup->ruleset, plan->relid, keys);
	tuplestore_end(keys->tuples);
	return write;
}

/* The transaction's snapshot may be older than the locks, and a master need not be written. */
static void
require_unchanged_masters(const MergePlan *plan)
{
	SavedRole caller = role_begin_internal(GetUserId());

	if (IsolationUsesXactSnapshot())
		run_sql(psprintf("SELECT FROM %s t JOIN plan p ON %s FOR SHARE OF t",
		                 relation_sql(plan->relid),
		                 refers_sql(identity_key(plan->key),
		                            planned_sql(plan, STAGE_OWN, plan->key), true)),
		        plan->rows, NULL);
	role_end(caller);
}

static void
record_merges(Merging *merging, const MergePlan *done)
{
	ResultSet removed = rows_create(list_make3_oid(TEXTOID, TEXTOID, INT8OID));

	look("SELECT row_id, into_row, entity FROM plan WHERE NOT is_master", list_make1(done->rows),
	     &removed);
	log_removed_rows(&merging->log, &removed);
	decisions_follow_merge(done->dedup, &removed);
	tuplestore_end(removed.tuples);
	if (done->dedup->key != NIL)
		log_masters(done, merging->log.run);
}

static void
carry_out(Merging *merging, const MergePlan *plan)
{
	ResultSet *rows;
	OwnWrite *own_write;

	merging->plan = plan;
	merging->skips = (Skips){0};
	merging->done = rows_like(plan->rows->desc, plan->rows->name);
	rows = without_problems(merging);
	require_unchanged_masters(plan);
	own_write = begin_writing_masters(plan);
	progress_begin();
	progress_phase(PHASE_WRITING, 0);
	work_by_halves(&(Halving){.work = merge_part,
	                          .succeeded = part_succeeded,
	                          .failed = entity_failed,
	                          .state = merging},
	               rows);
	record_merges(merging, plan_with_rows(plan, merging->done));
	own_write_end(own_write);
	tuplestore_end(rows->tuples);
	tuplestore_end(merging->done->tuples);
	tuplestore_end(plan->rows->tuples);
}

/* Whether a row that is pointed at a master then differs from what its entity was found by. */
static bool
repoints_compared_columns(const MergePlan *plan)
{
	foreach_ptr(ForeignKey, key, plan->keys)
	{
		const Rule *rule = deduplicating_rule(plan->dedup->ruleset, key->relid);

		if (rule != NULL &&
		    columns_common(key->columns, list_concat_copy(rule->dedup->key,
		                                                  compared_columns(rule->dedup))) != NIL)
			return true;
	}
	return false;
}

/*
 * In a table that refers to itself, one entity's golden row may refer to a duplicate that an
 * earlier part has deleted.  So what has failed there gets another try, with a fresh plan.
 */
static void
merge_table(Merging *merging, const Deduplication *dedup)
{
	const MergePlan *plan;
	int64 before;

	merge_log_begin_table(&merging->log, dedup);
	do
	{
		before = merging->merged;
		push_snapshot_after_locks();
		plan = plan_merge(dedup, merging->min_confidence, merging->last_entity);
		carry_out(merging, plan);
		PopActiveSnapshot();
		if (merging->merged > before && repoints_compared_columns(plan))
			link_entities(dedup->ruleset);
	} while (merging->merged > before && merging->skips.entities > 0 &&
	         keys_of_child(plan->keys, plan->relid) != NIL);
	merging->skipped += merging->skips.rows;
	if (merging->skips.entities > 0)
		ereport(
			WARNING,
			errmsg_plural("%lld entity of \"%s\" was not merged",
		                  "%lld entities of \"%s\" were not merged",
		                  (unsigned long) merging->skips.entities,
		                  (long long) merging->skips.entities, get_rel_name(dedup->relid)),
			errdetail("%s", skips_detail(&merging->skips)),
			errhint(
				"Correct those rows, and merge again.%s",
				merging->has_met_repeats && merging->on_conflict != CONFLICT_DELETE
					? " With on_conflict => 'delete', child rows that would repeat the master's are dropped."
					: ""));
}

SQL_FUNCTION(mdclean_merge_duplicates)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	Merging merging = {.min_confidence = min_confidence_arg(fcinfo, 1),
	                   .on_conflict = choice_arg(fcinfo, 2, "on_conflict", conflict_choices),
	                   .max_rows = fcinfo->args[3],
	                   .memory = CurrentMemoryContext,
	                   .log = {.run = run_log_begin(ruleset, "best")}};
	List *tables;
	int level;
	Row row = {0};

	PreventCommandIfReadOnly("mdclean.merge_duplicates()");
	require_ruleset_owner(ruleset->name, ruleset->owner);
	require_valid_limit(merging.max_rows, "max_rows");
	tables = mergeable_tables(ruleset);
	lock_tables(tables);

	level = settings_begin();
	settings_set("mdclean.allow_stale", "off");
	settings_set("jit", "off");
	run_log_id(merging.log.run);
	link_entities(ruleset);
	foreach_ptr(Deduplication, dedup, tables)
		merge_table(&merging, dedup);
	merging.log.run->minimal = false;
	run_log_finish(merging.log.run);
	refresh_if_possible(ruleset);
	settings_end(level);

	put_int8(&row, run_log_id(merging.log.run));
	put_int8(&row, merging.merged);
	put_int8(&row, merging.repointed);
	put_int8(&row, merging.skipped);
	return result_row(fcinfo, &row);
}
