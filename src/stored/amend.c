/*
 * amend.c
 *	  Puts right, in a batch of rows from a look-up, what the stored fields cannot tell.
 *
 * That is the effect of pending changes, the best leader of a tie, which depends on columns that
 * are not watched, and which rows form an entity.  Each is computed from the user's rows, but only
 * from those that surround the rows in doubt.
 */
#include "postgres.h"

#include "base/memory.h"
#include "base/text.h"
#include "stored/amend.h"
#include "stored/compute.h"
#include "stored/pending.h"

/* The surroundings of this many rows take about as long as the region of a page of changes. */
#define ROWS_PER_PENDING_PAGE 64

/* The keys of the batch's rows that meet a condition. */
static ResultSet *
keys_where(const RowBatch *batch, const Joined *joined, const char *condition)
{
	const Capture *capture = joined->table->capture;
	ResultSet *keys = rows_like(key_row_type(capture), "keys");

	select_into(&(Select){.sql = psprintf("SELECT %s FROM batch b WHERE %s",
	                                      key_columns_sql(capture, "b"), condition),
	                      .inputs = list_make1(batch->rows),
	                      .keep_plan = true},
	            keys);
	return keys;
}

static List *
scope_of_keys(const Joined *joined, ResultSet *keys)
{
	Slice *slice = new_object(Slice);

	*slice = (Slice){.relid = joined->table->capture->relid, .keys = keys};
	return list_make1(slice);
}

static Surroundings
surroundings_of(const Joined *joined, ResultSet *keys, bool follow_changes)
{
	return find_surroundings(joined->overlay->stored, joined->overlay->state,
	                         scope_of_keys(joined, keys), follow_changes);
}

/* No link leaves the region of the changes, and outside it the stored classes are right. */
Region
present_surroundings(const Joined *joined, ResultSet *keys)
{
	const Overlay *overlay = joined->overlay;

	if (overlay->is_behind)
		return surroundings_of(joined, keys, true).region;
	if (joined->is_computed)
		return (Region){0};
	return find_surroundings(overlay->stored, overlay->state,
	                         list_concat(scope_of_keys(joined, keys), overlay->region.scope), false)
	    .region;
}

/* Replaces the batch with a SELECT over it, as b, and over other rows. */
static void
rewrite_batch(RowBatch *batch, const char *sql, ResultSet *other)
{
	ResultSet *rewritten = rows_like(batch->rows->desc, batch->rows->name);
	bool is_small = tuplestore_tuple_count(batch->rows->tuples) <= FEW_ROWS &&
	                tuplestore_tuple_count(other->tuples) <= FEW_ROWS;
	int level = settings_begin();

	settings_set("jit", "off");
	select_into(&(Select){.sql = psprintf("%s%s", sql, batch->order),
	                      .inputs = list_make2(batch->rows, other),
	                      .keep_plan = is_small},
	            rewritten);
	settings_end(level);
	tuplestore_end(batch->rows->tuples);
	batch->rows = rewritten;
}

/* Where fresh has a row of the batch, that gets its fields. */
static void
take_fields(RowBatch *batch, const Joined *joined, ResultSet *fresh)
{
	const Capture *capture = joined->table->capture;
	List *outputs = NIL;

	foreach_ptr(char, name, joined->names)
	{
		char *old = psprintf("b.c%d", list_length(outputs) + 1);

		outputs =
			lappend(outputs, name == NULL ? old
		                                  : psprintf("CASE WHEN n.k1 IS NULL THEN %s ELSE n.%s END",
		                                             old, name));
	}
	rewrite_batch(batch,
	              psprintf("SELECT %s, %s FROM batch b LEFT JOIN %s n ON %s",
	                       join_strings(outputs, ", "), key_columns_sql(capture, "b"), fresh->name,
	                       key_join_sql(capture, "b", "n")),
	              fresh);
}

static void
count_computed(RowBatch *batch, const Overlay *overlay)
{
	foreach_ptr(ResultSet, rows, overlay->rows)
		batch->computed += tuplestore_tuple_count(rows->tuples);
}

/* Computes a region for this batch alone, and frees it. */
static void
take_region(RowBatch *batch, const Joined *joined, Region region, Ties ties)
{
	Overlay fresh = {.stored = joined->overlay->stored, .region = region};

	fresh.rows = compute_stored_rows(fresh.stored, region.scope, ties);
	count_computed(batch, &fresh);
	take_fields(batch, joined, overlay_rows(&fresh, joined->table));
	overlay_end(&fresh);
}

/* The last resort.  Rows may have been returned already, so it is too late for another route. */
static void
compute_all(RowBatch *batch, Joined *joined, Ties ties)
{
	Overlay *overlay = joined->overlay;

	overlay_end(overlay);
	overlay->region = (Region){0};
	overlay->rows = compute_stored_rows(overlay->stored, NIL, ties);
	overlay->is_behind = false;
	joined->is_computed = true;
	count_computed(batch, overlay);
}

/* False if it is cheaper to work in all the changes.  Sets *is_computed if any were near. */
static bool
take_nearby_changes(RowBatch *batch, const Joined *joined, Ties ties, bool *is_computed)
{
	int64 pages = 0;
	ResultSet *keys;
	Surroundings around;

	foreach_ptr(StoredTable, table, joined->overlay->stored->tables)
		pages += pending_pages(table->capture);
	if (tuplestore_tuple_count(batch->rows->tuples) > pages * ROWS_PER_PENDING_PAGE)
		return false;
	keys = keys_where(batch, joined, "true");
	around = surroundings_of(joined, keys, true);
	tuplestore_end(keys->tuples);
	*is_computed = around.region.scope != NIL && around.has_changes;
	if (*is_computed)
		take_region(batch, joined, around.region, ties);
	else
		region_end(around.region);
	return around.region.scope != NIL;
}

/* It is wrong for a row in the region of the changes, so the overlay's rows must be taken after. */
static void
take_best_leaders(RowBatch *batch, Joined *joined)
{
	ResultSet *keys = keys_where(batch, joined, join_strings(joined->ties, " OR "));

	if (tuplestore_tuple_count(keys->tuples) > 0)
	{
		Region region = surroundings_of(joined, keys, false).region;

		if (region.scope != NIL)
			take_region(batch, joined, region, TIES_BEST);
		else
			compute_all(batch, joined, TIES_BEST);
	}
	tuplestore_end(keys->tuples);
}

void
amend_outcomes(RowBatch *batch, Joined *joined, Ties ties)
{
	Overlay *overlay = joined->overlay;
	bool is_done = false;

	if (overlay->is_behind && !take_nearby_changes(batch, joined, ties, &is_done))
	{
		if (overlay_catch_up(overlay, ties))
			count_computed(batch, overlay);
		else
			compute_all(batch, joined, ties);
	}
	if (ties == TIES_BEST && !is_done && !joined->is_computed)
		take_best_leaders(batch, joined);
	if (overlay->rows != NIL)
		take_fields(batch, joined, overlay_rows(overlay, joined->table));
}

typedef struct Sifting
{
	Tuplesortstate *ordinals; /* of the duplicates */
	int64 next;
	const ResultSet *keys;
} Sifting;

static void
add_if_duplicate(void *state, TupleTableSlot *key, int64 ordinal)
{
	Sifting *sifting = state;
	Datum next;
	bool isnull;

	while (sifting->next < ordinal)
		sifting->next = next_sorted_datum(sifting->ordinals, &next, &isnull) ? DatumGetInt64(next)
		                                                                     : PG_INT64_MAX;
	if (sifting->next != ordinal)
		return;
	slot_getallattrs(key);
	tuplestore_putvalues(sifting->keys->tuples, sifting->keys->desc, key->tts_values,
	                     key->tts_isnull);
}

/* Linked rows share a class, so a row that is in none is an entity by itself. */
void
drop_duplicates(RowBatch *batch, const Joined *joined, const List *entity_rules)
{
	const Capture *capture = joined->table->capture;
	const RuleSet *ruleset = joined->overlay->stored->group->ruleset;
	ResultSet *keys = keys_where(
		batch, joined, psprintf("COALESCE(%s) IS NOT NULL", join_strings(joined->classes, ", ")));

	if (tuplestore_tuple_count(keys->tuples) > 0)
	{
		Region region = present_surroundings(joined, keys);
		Slice whole = {.relid = capture->relid, .member = capture->relid};
		List *scope = region.scope != NIL ? region.scope : list_make1(&whole);
		Sifting sifting = {.ordinals =
		                       duplicate_ordinals(ruleset, entity_rules, scope, capture->relid),
		                   .next = -1,
		                   .keys = keys};

		rows_clear(keys);
		batch->computed +=
			scan_relation(ruleset, scope, capture->relid, capture->key, add_if_duplicate, &sifting);
		rewrite_batch(
			batch,
			psprintf("SELECT * FROM batch b WHERE NOT EXISTS (SELECT FROM keys d WHERE %s)",
		             key_join_sql(capture, "b", "d")),
			keys);
		tuplesort_end(sifting.ordinals);
		region_end(region);
	}
	tuplestore_end(keys->tuples);
}
