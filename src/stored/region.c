/*
 * region.c
 *	  The rows that pending changes can affect.
 *
 * The region starts as the changed rows and the blocks that they are in now, and then takes in
 * whole classes until it cuts none.  No link leaves it: one of a changed row stays within that
 * row's blocks, and one between unchanged rows was there before, within a class.  The README has an
 * example.
 */
#include "postgres.h"

#include "catalog/pg_type.h"

#include "base/memory.h"
#include "stored/pending.h"
#include "stored/region.h"
#include "stored/table.h"
#include "stored/tags.h"
#include "stored/triggers.h"

/*
 * A row of a region is found, read and written through indexes, at several times its share of a
 * full computation.  So past one in this many stored rows, computing them all is cheaper.  For a
 * small region either way is quick, and it may be a larger part.
 */
#define LARGEST_SHARE 10
#define SMALL_REGION 1000
#define LARGEST_SHARE_IF_SMALL 3

/* A change mostly reaches a few rows, so a search from this many is not worth starting. */
#define LARGEST_SHARE_OF_CHANGES 30

/* A row is found once for each of its tags, so a look-up may return this many times the limit. */
#define FINDS_PER_ROW 4

typedef struct Growth
{
	const StoredGroup *stored;
	List *scope;         /* the region so far */
	int64 limit;         /* on its rows */
	ResultSet *followed; /* tags */
	ResultSet *found;    /* tags, some of them perhaps followed already */
} Growth;

typedef struct Tagging
{
	const Tagger *tagger;
	const ResultSet *tags;
	MemoryContext per_row;
} Tagging;

static int64
largest_part(const State *state, int share)
{
	return Max(state->rows / share, Min(state->rows / LARGEST_SHARE_IF_SMALL, SMALL_REGION));
}

static Region
all_rows(char *why)
{
	return (Region){.scope = NIL, .why_all = why};
}

static ResultSet *
new_tags(const char *name)
{
	return rows_like(layout_row_type(layout_add(NIL, "tag", INT4OID, InvalidOid)), name);
}

static ResultSet *
new_keys(const StoredTable *table, const char *suffix)
{
	return rows_like(key_row_type(table->capture), psprintf("%s_%s", table->name, suffix));
}

static void
add_block_tags(void *state, TupleTableSlot *slot, int64 ordinal)
{
	const Tagging *tagging = state;
	MemoryContext caller = MemoryContextSwitchTo(tagging->per_row);

	foreach_int(tag, block_tags(tagging->tagger, slot))
		result_add(tagging->tags, &(Row){.count = 1, .values = {Int32GetDatum(tag)}});
	MemoryContextSwitchTo(caller);
	MemoryContextReset(tagging->per_row);
}

/*
 * Adds a slice with the table's pending keys, and finds the tags of the blocks that those rows are
 * in now.  A deleted row is in none, but its stored tags still lead to its classes.
 */
static void
start_with_changed_rows(Growth *growth, const StoredTable *table, int64 first_ordinal)
{
	const RuleGroup *group = growth->stored->group;
	Slice *slice = new_object(Slice);
	List *columns = NIL;
	Tagging tagging = {.tagger = tagger_create(group, table->capture->relid, &columns),
	                   .tags = growth->found,
	                   .per_row = new_context("mdclean tags")};

	*slice = (Slice){.relid = table->capture->relid,
	                 .keys = new_keys(table, "keys"),
	                 .first_ordinal = first_ordinal,
	                 .member = table->capture->relid};
	growth->scope = lappend(growth->scope, slice);
	select_into(
		&(Select){.sql = psprintf("SELECT DISTINCT %s FROM %s", key_columns_sql(table->capture, ""),
	                              relation_sql(table->capture->pending))},
		slice->keys);
	scan_relation(group->ruleset, growth->scope, slice->relid, columns, add_block_tags, &tagging);
}

/* Adds to growth->found the binding tags that the slice's rows have in storage. */
static void
find_binding_tags(const Growth *growth, const StoredTable *table, const Slice *slice)
{
	select_into(
		&(Select){
			.sql = psprintf(
				"SELECT tag FROM %s i JOIN %s s ON %s, pg_catalog.unnest(s.tags) tag WHERE tag OPERATOR(pg_catalog.&) %d OPERATOR(pg_catalog.<>) 0",
				slice->keys->name, table->sql, key_join_sql(table->capture, "i", "s"), TAG_BINDS),
			.inputs = list_make1(slice->keys)},
		growth->found);
}

/* Adds to the slice the stored rows that have any of the tags.  False if there are too many. */
static bool
add_tagged_rows(const Growth *growth, const StoredTable *table, Slice *slice, ResultSet *tags)
{
	int64 most = FINDS_PER_ROW * (growth->limit + 1);
	ResultSet *distinct = new_keys(table, "keys");
	int64 found = select_into(
		&(Select){
			.sql = psprintf(
				"SELECT %s FROM tags JOIN %s s ON s.tags OPERATOR(pg_catalog.@>) ARRAY[tag] LIMIT %lld",
				key_columns_sql(table->capture, "s"), table->sql, (long long) most),
			.inputs = list_make1(tags)},
		slice->keys);

	select_into(&(Select){.sql = psprintf("SELECT DISTINCT * FROM %s", slice->keys->name),
	                      .inputs = list_make1(slice->keys)},
	            distinct);
	tuplestore_end(slice->keys->tuples);
	slice->keys = distinct;
	return found < most;
}

static int64
region_size(const Growth *growth)
{
	int64 size = 0;

	foreach_ptr(Slice, slice, growth->scope)
		size += tuplestore_tuple_count(slice->keys->tuples);
	return size;
}

/* Follows each tag that has not been followed yet.  False if the region has become too large. */
static bool
grow_once(Growth *growth)
{
	const List *tables = growth->stored->tables;
	ResultSet *tags = new_tags("tags");
	bool fits = true;

	Assert(list_length(growth->scope) == list_length(tables));
	for (int i = 0; i < list_length(tables); i++)
		find_binding_tags(growth, list_nth(tables, i), list_nth(growth->scope, i));
	select_into(&(Select){.sql = "SELECT * FROM found EXCEPT SELECT * FROM followed",
	                      .inputs = list_make2(growth->found, growth->followed)},
	            tags);
	select_into(&(Select){.sql = "SELECT * FROM tags", .inputs = list_make1(tags)},
	            growth->followed);
	for (int i = 0; fits && i < list_length(tables); i++)
		fits = add_tagged_rows(growth, list_nth(tables, i), list_nth(growth->scope, i), tags);
	tuplestore_end(tags->tuples);
	return fits && region_size(growth) <= growth->limit;
}

/* True if a round added no row, so that the region cuts no class.  False if it gave up. */
static bool
grow_until_closed(Growth *growth)
{
	int level = settings_begin();
	bool closed = false;

	settings_prefer_indexes();
	for (int round = 0; round < MOST_ROUNDS && !closed; round++)
	{
		int64 before = region_size(growth);

		if (!grow_once(growth))
			break;
		Assert(region_size(growth) >= before);
		closed = region_size(growth) == before;
	}
	settings_end(level);
	return closed;
}

static Region
grow_region(const StoredGroup *stored, const State *state)
{
	Growth growth = {.stored = stored,
	                 .scope = NIL,
	                 .limit = largest_part(state, LARGEST_SHARE),
	                 .followed = new_tags("followed"),
	                 .found = new_tags("found")};
	Region region;

	foreach_ptr(StoredTable, table, stored->tables)
		start_with_changed_rows(&growth, table, state->next_ordinal);
	if (grow_until_closed(&growth))
		region = (Region){.scope = growth.scope};
	else
	{
		region_end((Region){.scope = growth.scope});
		region = all_rows("The changes reach much of the table.");
	}
	tuplestore_end(growth.followed->tuples);
	tuplestore_end(growth.found->tuples);
	return region;
}

Region
find_region(const Storage *storage, const StoredGroup *stored, const State *state)
{
	int64 changes = 0;

	if (!tokens_follow(storage->tokens, state->tokens))
		return all_rows("A partition or a child table has joined or left.");
	foreach_ptr(StoredTable, table, stored->tables)
	{
		Pending pending = pending_count(table->capture);

		if (pending.all)
			return all_rows("A table was truncated, or changed in a way that names no rows.");
		changes += pending.count;
	}
	if (changes == 0)
		return (Region){0};
	if (stored->no_blocks != NULL)
		return all_rows(stored->no_blocks);
	foreach_ptr(StoredTable, table, stored->tables)
		if (!stored_text_holds(storage, table->capture->key))
			return all_rows("Classes are named by keys whose text may have changed.");
	if (changes > largest_part(state, LARGEST_SHARE_OF_CHANGES))
		return all_rows("Much of the table has changed.");
	return grow_region(stored, state);
}

void
region_end(Region region)
{
	foreach_ptr(Slice, slice, region.scope)
		tuplestore_end(slice->keys->tuples);
}
