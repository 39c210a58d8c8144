/*
 * lookup.c
 *	  lookup(): the likeliest entities for a row that need not be stored.
 *
 * The stored postings propose neighbours, and SQL finds the rows that meet a condition.  Those rows
 * and their entities are then read as they are now, and compared with the candidate.
 */
#include "postgres.h"

#include "access/relation.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "base/memory.h"
#include "entity/access.h"
#include "entity/pair.h"
#include "entity/region.h"
#include "entity/state.h"
#include "rules/functions.h"

/* The candidate is loaded before the stored rows. */
#define CANDIDATE 0

#define LEAST_NEIGHBOURS 10
#define MOST_NEIGHBOURS 500

/* Below this, an entity is not worth showing. */
#define LEAST_PROBABILITY 0.001

/* A loaded row, or once they are grouped, an entity. */
typedef struct Hit
{
	uint64 entity; /* its master's key; unlike any, if it has changed since it was linked */
	uint32 row;
	uint32 master; /* or failing that the least row, as entities() has it */
	double probability;
} Hit;

typedef struct Meeting
{
	EntityRegion *region;
	MemberReader *members;
} Meeting;

static TupleTableSlot *
candidate_slot(Datum candidate, Oid relid)
{
	Relation table = relation_open(relid, NoLock);
	TupleTableSlot *slot = MakeSingleTupleTableSlot(
		CreateTupleDescCopyConstr(RelationGetDescr(table)), &TTSOpsVirtual);

	relation_close(table, NoLock);
	ExecStoreHeapTupleDatum(candidate, slot);
	return slot;
}

static void
add_meeting_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	const Meeting *meeting = state;
	const Member *member;

	slot_getallattrs(slot);
	member = find_member(meeting->members, region_add_key(meeting->region, slot->tts_values));

	if (member != NULL)
		region_add_entity(meeting->region, member, false);
}

/* In plain SQL, so that the table's indexes serve.  Placeholders are ruled out afterwards. */
static void
add_rows_meeting_condition(EntityRegion *region, Datum candidate)
{
	const Deduplication *dedup = region->members->dedup;
	Meeting meeting = {region, member_reader_create(region->members, true)};
	char *table = relation_sql(dedup->relid);
	char *condition = condition_text((Expr *) lift_levenshtein_limit((Node *) dedup->condition),
	                                 dedup->pairing->relids);
	int level = settings_begin();

	foreach_ptr(Column, column, dedup->within)
		condition =
			psprintf("(%s) AND %s", condition,
		             equality_sql(column_base_sql(*column, "l."), column_base_sql(*column, "r."),
		                          column_base_type(*column)));
	settings_set("jit", "off");
	select_each(
		&(Select){
			.sql = psprintf(
				"SELECT %s FROM (SELECT ($1).*) l, %s r WHERE %s UNION ALL SELECT %s FROM %s l, (SELECT ($1).*) r WHERE %s",
				columns_sql(region->key.columns, "r."), table, condition,
				columns_sql(region->key.columns, "l."), table, condition),
			.parameters = list_make1(makeConst(get_rel_type_id(dedup->relid), -1, InvalidOid, -1,
	                                           candidate, false, false))},
		add_meeting_row, &meeting);
	settings_end(level);
}

static EntityRows *
load_rows_near(const EntityTable *members, Datum candidate, int32 max_rows)
{
	const Deduplication *dedup = members->dedup;
	const Model *model = load_model(dedup)->model;
	TupleTableSlot *slot = candidate_slot(candidate, dedup->relid);
	EntityRegion *region = region_create(members);
	EntityRows *rows;

	if (model->nfields > 0)
		region_add_neighbours(region, entity_table_open(dedup, TABLE_POSTINGS, false),
		                      entity_records(load_few_rows(dedup, slot, NULL), model), CANDIDATE,
		                      Max(LEAST_NEIGHBOURS, 2 * Min(max_rows, MOST_NEIGHBOURS / 2)));
	if (dedup->condition != NULL)
		add_rows_meeting_condition(region, candidate);
	rows = load_few_rows(dedup, slot, region->keys);
	tuplestore_end(region->keys->tuples);
	return rows;
}

static int
by_entity(const void *a, const void *b, void *table)
{
	const Hit *x = a;
	const Hit *y = b;

	return x->entity != y->entity ? (x->entity > y->entity) - (x->entity < y->entity)
	                              : table_compare_keys(table, x->row, y->row);
}

static int
likeliest_first(const void *a, const void *b, void *table)
{
	const Hit *x = a;
	const Hit *y = b;

	return x->probability != y->probability
	           ? (x->probability < y->probability) - (x->probability > y->probability)
	           : table_compare_keys(table, x->master, y->master);
}

/* One hit for an entity from those of its rows, which are in the order of their keys. */
static Hit
judge_entity(const PairJudge *judge, const Hit *hits, uint32 count)
{
	const EntityRows *rows = judge->rows;
	Hit best = {.row = hits[0].row, .master = hits[0].row};

	for (const Hit *hit = hits; hit < hits + count; hit++)
	{
		double probability = judge_pair(judge, CANDIDATE, hit->row);

		CHECK_FOR_INTERRUPTS();
		if (differing_column(rows, rows->dedup->must_agree, CANDIDATE, hit->row) != NULL)
			return (Hit){.probability = 0};
		if (rows->keys[hit->row] == hit->entity)
			best.master = hit->row;
		if (probability > best.probability)
			best = (Hit){.row = hit->row, .master = best.master, .probability = probability};
	}
	return best;
}

/* Returns the number of entities, which are in *found, the likeliest first. */
static uint32
rank_entities(const EntityTable *members, EntityRows *rows, Hit **found)
{
	PairJudge judge = pair_judge_create(rows, false);
	MemberReader *reader = member_reader_create(members, false);
	Hit *hits = *found = new_array(Hit, rows->table->nrows);
	uint32 count = 0;
	uint32 kept = 0;

	for (uint32 row = CANDIDATE + 1; row < rows->table->nrows; row++)
	{
		const Member *member = find_current_member(reader, entity_row_digest(rows, row));

		/* A master that has changed has left its entity, which still goes by its key. */
		hits[count++] =
			(Hit){.entity = member != NULL ? member->master : ~rows->keys[row], .row = row};
	}
	qsort_interruptible(hits, count, sizeof(Hit), by_entity, rows->table);
	for (uint32 start = 0, end; start < count; start = end)
	{
		for (end = start + 1; end < count && hits[end].entity == hits[start].entity;)
			end++;
		hits[kept] = judge_entity(&judge, hits + start, end - start);
		kept += hits[kept].probability >= LEAST_PROBABILITY;
	}
	qsort_interruptible(hits, kept, sizeof(Hit), likeliest_first, rows->table);
	return kept;
}

SQL_FUNCTION(mdclean_lookup)
{
	const Deduplication *dedup =
		open_deduplication(required_text_arg(fcinfo, 1, "ruleset"), relation_of_argument(fcinfo));
	Datum candidate = required_arg(fcinfo, 0, "candidate");
	int32 max_rows = DatumGetInt32(required_arg(fcinfo, 2, "max_rows"));
	ResultSet result = result_begin(fcinfo);
	MemoryContext memory = new_capped_context();
	MemoryContext outer = MemoryContextSwitchTo(memory);
	SavedRole caller = ruleset_act_as_owner(dedup->ruleset);
	const EntityTable *members = open_members(dedup);
	EntityRows *rows;
	Hit *hits;
	uint32 count;

	if (max_rows < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_rows must not be negative"),
		        errhint("Pass the number of entities to show."));
	rows = load_rows_near(members, candidate, max_rows);
	count = rank_entities(members, rows, &hits);
	for (uint32 i = 0; i < Min(count, (uint32) max_rows); i++)
	{
		Row row = {0};

		put_text(&row, table_row_id(rows->table, hits[i].master));
		put_text(&row, table_row_id(rows->table, hits[i].row));
		put_datum(&row, Float8GetDatum(hits[i].probability));
		result_add(&result, &row);
	}
	role_end(caller);
	MemoryContextSwitchTo(outer);
	MemoryContextDelete(memory);
	return (Datum) 0;
}
