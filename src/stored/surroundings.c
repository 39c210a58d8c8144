/*
 * surroundings.c
 *	  The rows on which the outcomes of some given rows depend.
 *
 * region.c spreads from every change, and this from the rows that a reader wants, so its work does
 * not grow with the changes that are elsewhere.  A row leads to its stored classes by its binding
 * tags, and to the changed rows that may match it by its traces.  A changed row also leads to the
 * blocks that it is in now.  The README says why that is enough.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"

#include "base/memory.h"
#include "stored/surroundings.h"
#include "stored/table.h"
#include "stored/tags.h"
#include "stored/traces.h"

/* Tags or traces.  Each is followed once. */
typedef struct Leads
{
	HTAB *seen;
	ResultSet *fresh; /* those that are yet to be followed */
} Leads;

typedef struct Search
{
	const StoredGroup *stored;
	bool follow_changes;
	Leads tags;
	Leads traces;
	int64 finds_left; /* a row is found once for each lead to it */
	bool has_changes;
	MemoryContext per_row;
} Search;

/* The search in one table. */
typedef struct Front
{
	Search *search;
	const StoredTable *table;
	ResultSet *next;  /* the keys of rows that are yet to be visited */
	ResultSet *found; /* those of the others, with repeats */
	const Tracer *tracer;
	const Tagger *tagger; /* once a changed row has needed it */
} Front;

static Leads
leads_create(void)
{
	return (Leads){
		.seen = new_hash_table("mdclean leads", int32, int32),
		.fresh = rows_like(layout_row_type(layout_add(NIL, "tag", INT4OID, InvalidOid)), "leads")};
}

static void
add_lead(const Leads *leads, int32 lead)
{
	bool is_known;

	hash_search(leads->seen, &lead, HASH_ENTER, &is_known);
	if (!is_known)
		result_add(leads->fresh, &(Row){.count = 1, .values = {Int32GetDatum(lead)}});
}

static void
add_binding_tags(const Search *search, Datum array)
{
	Datum *tags;
	int count;

	deconstruct_array(DatumGetArrayTypeP(array), INT4OID, sizeof(int32), true, TYPALIGN_INT, &tags,
	                  NULL, &count);
	for (int i = 0; i < count; i++)
		if (DatumGetInt32(tags[i]) & TAG_BINDS)
			add_lead(&search->tags, DatumGetInt32(tags[i]));
}

/* The row has the watched columns, which are NULL if it is gone, and then whether it is pending. */
static void
add_leads_of_present_row(Front *front, TupleTableSlot *row)
{
	Search *search = front->search;
	const Capture *capture = front->table->capture;
	bool is_changed = DatumGetBool(row->tts_values[list_length(capture->watched)]);

	search->has_changes |= is_changed;
	if (row->tts_isnull[0])
		return;
	if (is_changed && front->tagger == NULL)
	{
		MemoryContext per_row = MemoryContextSwitchTo(GetMemoryChunkContext(front));
		List *columns = list_copy(capture->watched);

		front->tagger = tagger_create(search->stored->group, capture->relid, &columns);
		if (list_length(columns) > list_length(capture->watched))
			elog(ERROR, "a block depends on a column that is not watched");
		MemoryContextSwitchTo(per_row);
	}
	foreach_int(trace, row_traces(front->tracer, row))
		add_lead(&search->traces, trace);
	foreach_int(tag, is_changed ? block_tags(front->tagger, row) : NIL)
		add_lead(&search->tags, tag);
}

/* The last column is the row's stored tags. */
static void
visit_row(void *state, TupleTableSlot *row, int64 ordinal)
{
	Front *front = state;
	MemoryContext caller = MemoryContextSwitchTo(front->search->per_row);
	int last = row->tts_tupleDescriptor->natts - 1;

	slot_getallattrs(row);
	if (!row->tts_isnull[last])
		add_binding_tags(front->search, row->tts_values[last]);
	if (front->search->follow_changes)
		add_leads_of_present_row(front, row);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(front->search->per_row);
}

/* LIMIT keeps each subquery a look-up by key, however many rows the kept plan expects. */
static char *
visit_sql(const Front *front)
{
	const Capture *capture = front->table->capture;
	char *tags = psprintf("(SELECT s.tags FROM %s s WHERE %s LIMIT 1)", front->table->sql,
	                      key_join_sql(capture, "s", "i"));

	if (!front->search->follow_changes)
		return psprintf("SELECT %s FROM keys i", tags);
	return psprintf(
		"SELECT t.*, EXISTS (SELECT FROM %s p WHERE %s OFFSET 0), %s FROM keys i LEFT JOIN LATERAL (SELECT %s FROM %s t WHERE %s LIMIT 1) t ON true",
		relation_sql(capture->pending), key_join_sql(capture, "p", "i"), tags,
		columns_sql(capture->watched, "t."), relation_sql(capture->relid),
		key_equality_sql(capture->key, "i.k"));
}

/* Finds the leads of the rows that are next. */
static void
visit_rows(Front *front)
{
	if (tuplestore_tuple_count(front->next->tuples) == 0)
		return;
	select_each(
		&(Select){.sql = visit_sql(front), .inputs = list_make1(front->next), .keep_plan = true},
		visit_row, front);
	rows_append(front->found, front->next);
	rows_clear(front->next);
}

/* The rows of a table that have a fresh lead in this array column are next. */
static void
follow_leads(Front *front, const Leads *leads, const char *table, const char *column)
{
	Search *search = front->search;

	if (tuplestore_tuple_count(leads->fresh->tuples) == 0 || search->finds_left <= 0)
		return;
	search->finds_left -= select_into(
		&(Select){
			.sql = psprintf(
				"SELECT s.* FROM leads, LATERAL (SELECT %s FROM %s s WHERE s.%s OPERATOR(pg_catalog.@>) ARRAY[leads.tag] OFFSET 0) s",
				key_columns_sql(front->table->capture, "s"), table, column),
			.inputs = list_make1(leads->fresh),
			.keep_plan = true,
			.most_rows = search->finds_left},
		front->next);
}

/* False if it gave up. */
static bool
spread(Search *search, const List *fronts)
{
	for (int round = 0; round < MOST_ROUNDS && search->finds_left > 0; round++)
	{
		foreach_ptr(Front, front, fronts)
			visit_rows(front);
		if (tuplestore_tuple_count(search->tags.fresh->tuples) == 0 &&
		    tuplestore_tuple_count(search->traces.fresh->tuples) == 0)
			return true;
		foreach_ptr(Front, front, fronts)
		{
			follow_leads(front, &search->tags, front->table->sql, "tags");
			follow_leads(front, &search->traces, relation_sql(front->table->capture->pending),
			             TRACES_COLUMN);
		}
		rows_clear(search->tags.fresh);
		rows_clear(search->traces.fresh);
	}
	return false;
}

static Front *
front_create(Search *search, const StoredTable *table, const List *seeds)
{
	const Capture *capture = table->capture;
	Front *front = new_object(Front);

	*front = (Front){.search = search,
	                 .table = table,
	                 .next = rows_like(key_row_type(capture), "keys"),
	                 .found = rows_like(key_row_type(capture), "keys")};
	if (search->follow_changes)
		front->tracer = tracer_create(capture->trails, capture->relid, capture->watched);
	foreach_ptr(Slice, slice, seeds)
		if (slice->relid == capture->relid)
			rows_append(front->next, slice->keys);
	search->finds_left -= tuplestore_tuple_count(front->next->tuples);
	return front;
}

static Slice *
found_slice(const Front *front, const State *state)
{
	Oid relid = front->table->capture->relid;
	Slice *slice = new_object(Slice);

	*slice = (Slice){.relid = relid,
	                 .keys = rows_like(front->found->desc, psprintf("%s_keys", front->table->name)),
	                 .first_ordinal = state->next_ordinal,
	                 .member = relid,
	                 .is_plain = true};
	select_into(&(Select){.sql = "SELECT DISTINCT * FROM keys",
	                      .inputs = list_make1(front->found),
	                      .keep_plan = true},
	            slice->keys);
	return slice;
}

Surroundings
find_surroundings(const StoredGroup *stored, const State *state, const List *seeds,
                  bool follow_changes)
{
	Search search = {.stored = stored,
	                 .follow_changes = follow_changes,
	                 .tags = leads_create(),
	                 .traces = leads_create(),
	                 .finds_left = state->rows,
	                 .per_row = new_context("mdclean leads")};
	Surroundings result = {0};
	int level = settings_begin();
	List *fronts = NIL;
	bool closed;

	Assert(stored->is_indexed && (stored->is_traced || !follow_changes));
	settings_prefer_indexes();
	foreach_ptr(StoredTable, table, stored->tables)
		fronts = lappend(fronts, front_create(&search, table, seeds));
	closed = spread(&search, fronts);
	foreach_ptr(Front, front, fronts)
	{
		if (closed)
			result.region.scope = lappend(result.region.scope, found_slice(front, state));
		tuplestore_end(front->next->tuples);
		tuplestore_end(front->found->tuples);
	}
	settings_end(level);
	tuplestore_end(search.tags.fresh->tuples);
	tuplestore_end(search.traces.fresh->tuples);
	hash_destroy(search.tags.seen);
	hash_destroy(search.traces.seen);
	result.has_changes = search.has_changes;
	return result;
}
