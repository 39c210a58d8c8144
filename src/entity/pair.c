/*
 * pair.c
 *	  What the constraints, the decisions, the condition and the model say of two loaded rows.
 */
#include "postgres.h"

#include "utils/lsyscache.h"

#include "base/attempt.h"
#include "base/cast.h"
#include "base/memory.h"
#include "entity/condition.h"
#include "entity/decisions.h"
#include "entity/pair.h"
#include "entity/region.h"
#include "entity/state.h"

PairJudge
pair_judge_create(EntityRows *rows, bool with_decisions)
{
	PairJudge judge = {.rows = rows,
	                   .model = load_model(rows->dedup)->model,
	                   .decided = clusters_create(&rows->raw)};

	if (with_decisions)
		clusters_obey(judge.decided, verdicts_on(load_decisions(rows->dedup, false), rows));
	if (judge.model->nfields > 0)
	{
		judge.records = entity_records(rows, judge.model);
		judge.scorer = scorer_create(judge.model);
	}
	return judge;
}

const Column *
differing_column(const EntityRows *rows, const List *columns, uint32 a, uint32 b)
{
	foreach_ptr(Column, column, columns)
	{
		const Code *codes = constraint_input(rows, *column)->canonical;

		if (codes[a] != codes[b] && codes[a] != NULL_CODE && codes[b] != NULL_CODE)
			return column;
	}
	return NULL;
}

double
judge_pair(const PairJudge *judge, uint32 a, uint32 b)
{
	const Code *blocks = judge->rows->raw.blocks;
	Agreement agreements[MAX_FEATURES];
	bool same;

	if (blocks != NULL && (blocks[a] != blocks[b] || blocks[a] == NULL_CODE))
		return 0;
	if (clusters_are_decided(judge->decided, a, b, &same))
		return same;
	if (meets_condition(judge->rows, a, b))
		return 1;
	if (judge->records == NULL)
		return 0;
	compare_records(judge->records, a, b, agreements);
	return pair_probability(judge->model, pair_score(judge->scorer, agreements));
}

pg_noreturn static void
report_no_row(Oid relid, const char *row_id)
{
	ereport(ERROR, errcode(ERRCODE_NO_DATA_FOUND),
	        errmsg("relation \"%s\" has no row %s", get_rel_name(relid), row_id),
	        errhint("Give the row's id as mdclean.entities() shows it."));
}

typedef struct Parsing
{
	const RowKey *key;
	const char *row_id;
	Datum *values;
} Parsing;

static void
parse_row_id(void *state)
{
	const Parsing *parsing = state;

	row_key_parse(parsing->key, parsing->row_id, parsing->values);
}

/* Adds a row that may be no member.  Returns its RowDigest.key. */
static uint64
add_row(EntityRegion *region, const char *row_id)
{
	Parsing parsing = {&region->key, row_id, new_array(Datum, list_length(region->key.columns))};

	if (attempt(parse_row_id, &parsing, is_error_in_a_value) != NULL)
		report_no_row(region->key.relid, row_id);
	return region_add_key(region, parsing.values);
}

EntityRows *
load_pair(const Deduplication *dedup, const char *const row_ids[2], bool whole_entity,
          uint32 ends[2])
{
	EntityRegion *region = region_create(open_members(dedup));
	uint64 keys[] = {add_row(region, row_ids[0]), add_row(region, row_ids[1])};
	const Member *member =
		whole_entity ? find_member(member_reader_create(region->members, true), keys[0]) : NULL;
	EntityRows *rows;

	if (member != NULL)
		region_add_entity(region, member, false);
	rows = load_few_rows(dedup, NULL, region->keys);
	tuplestore_end(region->keys->tuples);
	for (int i = 0; i < 2; i++)
		if (!find_loaded_row(rows, keys[i], &ends[i]))
			report_no_row(dedup->relid, row_ids[i]);
	return rows;
}
