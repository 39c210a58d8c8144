/*
 * members.c
 *	  Each row of the table as the last link left it, with its entity.
 */
#include "postgres.h"

#include "port/pg_bitutils.h"
#include "utils/builtins.h"

#include "base/memory.h"
#include "entity/members.h"

enum
{
	MEMBER_KEY_HASH,
	MEMBER_DIGEST,
	MEMBER_MASTER_HASH, /* NULL if the row is alone */
	MEMBER_CONFIDENCE,
	MEMBER_ROW_ID,
	MEMBER_ENTITY_ID /* likewise */
};

enum
{
	BY_KEY,
	BY_MASTER
};

/* The least that a stored member takes, and the most that one takes in memory. */
#define STORED_BYTES 56
#define LOADED_BYTES (3 * (int64) sizeof(Member))

/* A probe of the index costs as much as loading this many members. */
#define LOADS_PER_PROBE 20

#define SH_PREFIX members
#define SH_ELEMENT_TYPE Member
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(table, key) ((uint32) (key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_RAW_ALLOCATOR(size) huge_alloc(size, 1, true)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

struct MemberReader
{
	const EntityTable *table;
	bool only_linked;
	uint32 part;
	uint32 nparts;
	int64 probes_left; /* before loading pays; negative if they would not fit */
	members_hash *loaded;
	Arena ids;
	Member found;
};

typedef struct Visit
{
	MemberVisitor visit;
	void *state;
} Visit;

/* Its entity_id points into the row. */
static Member
member_in(const Row *row, ItemPointerData place)
{
	bool is_alone = row->nulls[MEMBER_MASTER_HASH] || row->nulls[MEMBER_ENTITY_ID];

	return (Member){.key = DatumGetInt64(row->values[MEMBER_KEY_HASH]),
	                .values = DatumGetInt64(row->values[MEMBER_DIGEST]),
	                .master =
	                    DatumGetInt64(row->values[is_alone ? MEMBER_KEY_HASH : MEMBER_MASTER_HASH]),
	                .entity_id = is_alone ? NULL : DatumGetTextPP(row->values[MEMBER_ENTITY_ID]),
	                .confidence = DatumGetFloat4(row->values[MEMBER_CONFIDENCE]),
	                .place = place,
	                .is_alone = is_alone};
}

/* Too many, if the table has much free space. */
static int64
estimated_members(const EntityTable *members)
{
	return entity_table_bytes(members) / STORED_BYTES;
}

/* Half of the room is left to the work that they are read for. */
uint32
member_parts(const EntityTable *members)
{
	return (uint32) (2 * LOADED_BYTES * estimated_members(members) / Max(memory_room(), BLCKSZ) +
	                 1);
}

MemberReader *
member_reader_create(const EntityTable *members, bool only_linked)
{
	MemberReader *reader = new_object(MemberReader);

	*reader = (MemberReader){.table = members, .only_linked = only_linked, .nparts = 1};

	/* A restore may refresh a materialized view before it has built the index. */
	if (OidIsValid(members->indexes[BY_KEY]))
		reader->probes_left = estimated_members(members) / LOADS_PER_PROBE + 1;
	return reader;
}

static bool
load_member(void *state, const Row *row, ItemPointerData place)
{
	MemberReader *reader = state;
	Member member = member_in(row, place);
	Member *entry;
	bool found;

	if ((reader->only_linked && member.is_alone) ||
	    !is_in_part(member.key, reader->part, reader->nparts))
		return true;
	if (reader->only_linked)
		member.entity_id = memcpy(arena_take(&reader->ids, VARSIZE_ANY(member.entity_id),
		                                     !VARATT_IS_SHORT(member.entity_id)),
		                          member.entity_id, VARSIZE_ANY(member.entity_id));
	else
		member.entity_id = NULL;
	entry = members_insert(reader->loaded, member.key, &found);
	member.status = entry->status;
	*entry = member;
	return true;
}

static void
load(MemberReader *reader)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(reader));

	reader->loaded = members_create(
		(uint32) Min(estimated_members(reader->table) / reader->nparts / 2, PG_INT32_MAX), NULL);
	entity_table_scan(reader->table, load_member, reader);
	MemoryContextSwitchTo(caller);
}

MemberReader *
load_members(const EntityTable *members, uint32 part, uint32 nparts)
{
	MemberReader *reader = new_object(MemberReader);

	*reader = (MemberReader){.table = members, .part = part, .nparts = nparts};
	load(reader);
	return reader;
}

static bool
keep_found(void *state, const Row *row, ItemPointerData place)
{
	MemberReader *reader = state;

	reader->found = member_in(row, place);
	reader->found.entity_id = reader->only_linked && !reader->found.is_alone
	                              ? DatumGetTextPCopy(row->values[MEMBER_ENTITY_ID])
	                              : NULL;
	return false;
}

Member *
find_member(MemberReader *reader, uint64 key)
{
	if (reader->loaded == NULL && reader->probes_left-- == 0 && member_parts(reader->table) == 1)
		load(reader);
	if (reader->loaded != NULL)
		return members_lookup(reader->loaded, key);
	reader->found.key = ~key;
	entity_table_probe(reader->table,
	                   (IndexRange){.index = BY_KEY, .least = (int64) key, .greatest = (int64) key},
	                   keep_found, reader);
	return reader->found.key == key && !(reader->only_linked && reader->found.is_alone)
	           ? &reader->found
	           : NULL;
}

const Member *
find_current_member(MemberReader *reader, RowDigest digest)
{
	const Member *member = find_member(reader, digest.key);

	return member != NULL && member->values == digest.values ? member : NULL;
}

void
visit_unmarked_members(MemberReader *reader, void (*visit)(void *state, const Member *member),
                       void *state)
{
	members_iterator iterator;

	members_start_iterate(reader->loaded, &iterator);
	for (const Member *member; (member = members_iterate(reader->loaded, &iterator)) != NULL;)
		if (!member->is_marked)
			visit(state, member);
}

static bool
visit_member(void *state, const Row *row, ItemPointerData place)
{
	const Visit *visit = state;
	Member member = member_in(row, place);

	visit->visit(visit->state, &member, TextDatumGetCString(row->values[MEMBER_ROW_ID]));
	return true;
}

/* The two keys must have the same highest bit, since they are stored with a sign. */
void
visit_members_between(const EntityTable *members, uint64 least_key, uint64 greatest_key,
                      MemberVisitor visit, void *state)
{
	entity_table_probe(
		members,
		(IndexRange){.index = BY_KEY, .least = (int64) least_key, .greatest = (int64) greatest_key},
		visit_member, &(Visit){visit, state});
}

void
visit_entity(const EntityTable *members, uint64 master, MemberVisitor visit, void *state)
{
	entity_table_probe(
		members,
		(IndexRange){.index = BY_MASTER, .least = (int64) master, .greatest = (int64) master},
		visit_member, &(Visit){visit, state});
}

static void
keep_row_id(void *id, const Member *member, const char *row_id)
{
	*(char **) id = pstrdup(row_id);
}

char *
member_row_id(const EntityTable *members, uint64 key)
{
	char *id = NULL;

	visit_members_between(members, key, key, keep_row_id, (void *) &id);
	return id;
}

static void
keep_entity_id(void *id, const Member *member, const char *row_id)
{
	*(char **) id = member->is_alone ? pstrdup(row_id) : text_to_cstring(member->entity_id);
}

char *
member_entity_id(const EntityTable *members, uint64 key)
{
	char *id = NULL;

	visit_members_between(members, key, key, keep_entity_id, (void *) &id);
	return id;
}

void
insert_member(const EntityTable *members, const Member *member, const char *row_id)
{
	Row row = {0};

	put_int8(&row, (int64) member->key);
	put_int8(&row, (int64) member->values);
	put_nullable(&row, Int64GetDatum((int64) member->master), member->is_alone);
	put_datum(&row, Float4GetDatum(member->confidence));
	put_text(&row, row_id);
	put_nullable(&row, PointerGetDatum(member->entity_id), member->is_alone);
	entity_table_insert(members, &row);
}

static bool
count_member(void *state, const Row *row, ItemPointerData place)
{
	MemberCounts *counts = state;

	counts->rows++;
	counts->entities +=
		row->nulls[MEMBER_MASTER_HASH] || DatumGetInt64(row->values[MEMBER_MASTER_HASH]) ==
											  DatumGetInt64(row->values[MEMBER_KEY_HASH]);
	return true;
}

MemberCounts
count_members(const EntityTable *members)
{
	MemberCounts counts = {0};

	entity_table_scan(members, count_member, &counts);
	return counts;
}
