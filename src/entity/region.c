/*
 * region.c
 *	  A set of rows to be loaded together: some rows, their neighbours, and the whole entities of
 *	  all.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"

#include "base/memory.h"
#include "entity/postings.h"
#include "entity/region.h"

/* A row that is in the region. */
typedef struct Mark
{
	uint64 key;
	bool is_unsettled;
	bool has_entity; /* in the region too */
	bool is_seen;    /* by region_find_changes() */
	char status;
} Mark;

#define SH_PREFIX marks
#define SH_ELEMENT_TYPE Mark
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(table, key) ((uint32) ((key) >> 16))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

typedef struct Addition
{
	EntityRegion *region;
	bool is_unsettled;
} Addition;

EntityRegion *
region_create(const EntityTable *members)
{
	const Deduplication *dedup = members->dedup;
	EntityRegion *region = new_object(EntityRegion);

	*region = (EntityRegion){.members = members,
	                         .key = row_key(dedup->ruleset, dedup->relid),
	                         .keys = keys_create(dedup),
	                         .digester = row_digester_create(dedup),
	                         .marks = marks_create(CurrentMemoryContext, 64, NULL),
	                         .scratch = new_context("mdclean region")};
	return region;
}

uint64
region_add_key(EntityRegion *region, Datum *key)
{
	uint64 digest = key_digest(region->digester, key);
	bool found;
	Mark *mark = marks_insert(region->marks, digest, &found);

	if (!found)
	{
		*mark = (Mark){.key = digest, .is_unsettled = true, .status = mark->status};
		keys_add(region->keys, key);
	}
	return digest;
}

static void
add_member(void *state, const Member *member, const char *row_id)
{
	const Addition *addition = state;
	EntityRegion *region = addition->region;
	Datum *key = new_array(Datum, list_length(region->key.columns));
	bool found;
	Mark *mark = marks_insert(region->marks, member->key, &found);

	mark->is_unsettled = addition->is_unsettled || (found && mark->is_unsettled);
	mark->has_entity = true;
	mark->is_seen = found && mark->is_seen;
	if (found)
		return;
	row_key_parse(&region->key, row_id, key);
	keys_add(region->keys, key);
}

static void
add_entity(EntityRegion *region, const Member *member, const char *row_id, bool is_unsettled)
{
	const Mark *mark = marks_lookup(region->marks, member->key);
	Addition addition = {region, is_unsettled};

	if (mark != NULL && mark->has_entity && (mark->is_unsettled || !is_unsettled))
		return;
	if (!member->is_alone)
		visit_entity(region->members, member->master, add_member, &addition);
	else if (row_id != NULL)
		add_member(&addition, member, row_id);
	else
		visit_members_between(region->members, member->key, member->key, add_member, &addition);
}

void
region_add_entity(EntityRegion *region, const Member *member, bool is_unsettled)
{
	MemoryContext caller = MemoryContextSwitchTo(region->scratch);

	add_entity(region, member, NULL, is_unsettled);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(region->scratch);
}

static void
add_neighbour(void *region, const Member *member, const char *row_id)
{
	add_entity(region, member, row_id, false);
}

void
region_add_neighbours(EntityRegion *region, const EntityTable *postings, const Records *records,
                      uint32 row, int most)
{
	MemoryContext caller = MemoryContextSwitchTo(region->scratch);
	KeyRange *neighbours = new_array(KeyRange, most);
	int count = find_stored_neighbours(postings, records, row, most, neighbours);

	for (int i = 0; i < count; i++)
		visit_members_between(region->members, neighbours[i].least, neighbours[i].greatest,
		                      add_neighbour, region);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(region->scratch);
}

bool
is_unsettled(const EntityRegion *region, uint64 key)
{
	const Mark *mark = marks_lookup(region->marks, key);

	return mark != NULL && mark->is_unsettled;
}

bool
is_in_region(const EntityRegion *region, uint64 key)
{
	return marks_lookup(region->marks, key) != NULL;
}

void
region_remove_member(EntityRegion *region, const Member *member)
{
	region_add_entity(region, member, true);
	entity_table_delete(region->members, member->place);
}

typedef struct Checking
{
	EntityRegion *region;
	MemberReader *members;
} Checking;

static void
check_row(void *state, TupleTableSlot *slot, RowDigest digest)
{
	const Checking *checking = state;
	Mark *mark = marks_lookup(checking->region->marks, digest.key);
	const Member *member = find_member(checking->members, digest.key);

	if (mark != NULL)
		mark->is_seen = true;
	if (mark != NULL && mark->has_entity && member != NULL && member->values != digest.values)
		region_add_entity(checking->region, member, true);
}

/* The entities are whole in the region already, so it gains no key while it is scanned. */
void
region_find_changes(EntityRegion *region)
{
	Checking checking = {region, member_reader_create(region->members, false)};
	List *gone = NIL;
	marks_iterator iterator;

	scan_digests(region->members->dedup, region->keys, NIL, check_row, &checking);
	marks_start_iterate(region->marks, &iterator);
	for (const Mark *mark; (mark = marks_iterate(region->marks, &iterator)) != NULL;)
	{
		const Member *member = mark->is_seen ? NULL : find_member(checking.members, mark->key);

		if (member != NULL)
			gone = lappend(gone, memcpy(new_object(Member), member, sizeof(Member)));
	}
	foreach_ptr(Member, member, gone)
		region_remove_member(region, member);
}
