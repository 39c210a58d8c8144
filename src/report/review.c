/*
 * review.c
 *	  review(): the stored doubts whose rows are still as they were, the riskiest first.
 */
#include "postgres.h"

#include <math.h>

#include "base/memory.h"
#include "entity/access.h"
#include "entity/doubts.h"
#include "entity/evidence.h"
#include "entity/state.h"
#include "scan/key_order.h"

/* The rows of this many doubts are loaded together. */
#define BATCH 500

/* Two entities, by their masters in order.  They are the same for a link within one. */
typedef struct EntityPair
{
	uint64 masters[2];
} EntityPair;

typedef struct Review
{
	const Deduplication *dedup;
	const EntityTable *members;
	HTAB *shown;  /* EntityPair */
	int64 wanted; /* pairs that are still to be shown */
	ResultSet result;
} Review;

/* The doubts' rows, as far as they are still there. */
static EntityRows *
load_doubted_rows(const Review *review, const List *doubts)
{
	EntityRegion *region = region_create(review->members);
	Datum *key = new_array(Datum, list_length(region->key.columns));
	EntityRows *rows;

	foreach_ptr(StoredDoubt, doubt, doubts)
		for (int end = 0; end < 2; end++)
		{
			const char *row_id = member_row_id(review->members, doubt->keys[end]);

			if (row_id == NULL)
				continue;
			row_key_parse(&region->key, row_id, key);
			region_add_key(region, key);
		}
	rows = load_few_rows(review->dedup, NULL, region->keys);
	tuplestore_end(region->keys->tuples);
	return rows;
}

static void
show_doubt(Review *review, const PairJudge *judge, MemberReader *members, const StoredDoubt *doubt)
{
	const Table *table = judge->rows->table;
	uint64 masters[2];
	uint32 ends[2];
	uint32 first;
	bool is_shown;
	Row row = {0};

	for (int end = 0; end < 2; end++)
	{
		const Member *member =
			find_loaded_row(judge->rows, doubt->keys[end], &ends[end])
				? find_current_member(members, entity_row_digest(judge->rows, ends[end]))
				: NULL;

		if (member == NULL)
			return;
		masters[end] = member->master;
	}
	hash_search(review->shown,
	            &(EntityPair){{Min(masters[0], masters[1]), Max(masters[0], masters[1])}},
	            HASH_ENTER, &is_shown);
	if (is_shown)
		return;
	first = table_compare_keys(table, ends[0], ends[1]) > 0;
	put_text(&row, table_row_id(table, ends[first]));
	put_text(&row, table_row_id(table, ends[1 - first]));
	put_datum(&row, Float8GetDatum(rint(1e4 * doubt->probability) / 1e4));
	put_bool(&row, masters[0] == masters[1]);
	put_text(&row, describe_evidence(judge, ends[0], ends[1]));
	result_add(&review->result, &row);
	review->wanted--;
}

static void
show_doubts(Review *review, const List *doubts, int first, int count)
{
	MemoryContext memory = new_context("mdclean review");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	MemberReader *members = member_reader_create(review->members, false);
	List *batch = NIL;
	PairJudge judge;

	for (int i = first; i < first + count; i++)
		batch = lappend(batch, list_nth(doubts, i));
	judge = pair_judge_create(load_doubted_rows(review, batch), false);
	foreach_ptr(StoredDoubt, doubt, batch)
		show_doubt(review, &judge, members, doubt);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

SQL_FUNCTION(mdclean_review)
{
	Review review = {.dedup =
	                     open_deduplication(required_text_arg(fcinfo, 1, "ruleset"),
	                                        DatumGetObjectId(required_arg(fcinfo, 0, "relation"))),
	                 .shown = new_hash_table("mdclean reviewed entities", EntityPair, EntityPair),
	                 .wanted = PG_ARGISNULL(2) ? PG_INT64_MAX : PG_GETARG_INT64(2),
	                 .result = result_begin(fcinfo)};
	SavedRole caller;
	List *doubts;

	if (review.wanted < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_pairs must not be negative"), errhint("Pass NULL for all the pairs."));
	caller = ruleset_act_as_owner(review.dedup->ruleset);
	review.members = open_members(review.dedup);
	doubts = read_doubts(entity_table_open(review.dedup, TABLE_DOUBTS, false));
	for (int first = 0, count; first < list_length(doubts) && review.wanted > 0; first += count)
	{
		count = (int) Min(Min(review.wanted, BATCH), list_length(doubts) - first);
		show_doubts(&review, doubts, first, count);
	}
	role_end(caller);
	return (Datum) 0;
}
