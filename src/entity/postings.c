/*
 * postings.c
 *	  The matcher's keys as they are stored, so that one row can find its neighbours in a large
 *	  table.
 *
 * A GIN index would do this, but takes longer to build than all the rest of a run.  So the entries,
 * each a key and a few bits that lead to a member, are kept sorted in pages.  A page is a row that
 * has the keys of one block up to its last_key, after those of the page before.
 *
 * An entry only proposes a neighbour, which is then read and compared.  So those of changed and
 * deleted rows can stay until the next call of find_duplicates().
 */
#include "postgres.h"

#include "access/xact.h"
#include "lib/qunique.h"
#include "miscadmin.h"
#include "port/pg_bswap.h"

#include "base/memory.h"
#include "base/radix.h"
#include "entity/postings.h"
#include "match/keys.h"

enum
{
	PAGE_BLOCK,
	PAGE_LAST_KEY,
	PAGE_ENTRIES
};

/* With more, PostgreSQL would try to compress the row. */
#define ENTRIES_PER_PAGE 240

/* An entry's low half is a member's key without these bits, or else TOO_COMMON. */
#define DROPPED_BITS 33
#define TOO_COMMON PG_UINT32_MAX

typedef struct Entries
{
	Size count;
	uint64 *at;
} Entries;

typedef struct StoredPage
{
	bool exists;
	uint32 last_key;
	ItemPointerData place;
	Entries entries;
} StoredPage;

static inline uint32
key_of(uint64 entry)
{
	return entry >> 32;
}

static bool
read_page(void *state, const Row *row, ItemPointerData place)
{
	StoredPage *page = state;
	const bytea *bytes = DatumGetByteaPP(row->values[PAGE_ENTRIES]);
	Entries entries = {.count = VARSIZE_ANY_EXHDR(bytes) / sizeof(uint64)};

	entries.at = memcpy(new_array(uint64, entries.count), VARDATA_ANY(bytes),
	                    entries.count * sizeof(uint64));
	for (Size i = 0; i < entries.count; i++)
		entries.at[i] = pg_ntoh64(entries.at[i]);
	*page = (StoredPage){true, (uint32) DatumGetInt64(row->values[PAGE_LAST_KEY]), place, entries};
	return false;
}

/* The page that has the key, or would.  A block that has none yet has room for all keys in one. */
static StoredPage
find_page(const EntityTable *table, uint64 block, uint32 key)
{
	StoredPage page = {.last_key = PG_UINT32_MAX};

	entity_table_probe(
		table, (IndexRange){.prefix = (int64) block, .least = key, .greatest = PG_UINT32_MAX},
		read_page, &page);
	return page;
}

static Size
run_end(Entries entries, Size start)
{
	Size end = start + 1;

	while (end < entries.count && key_of(entries.at[end]) == key_of(entries.at[start]))
		end++;
	return end;
}

/* Leaves one mark for each key that too many rows have, so that later rows are not added to it. */
static void
drop_common_keys(Entries *entries, uint32 most)
{
	Size kept = 0;

	for (Size start = 0, end; start < entries->count; start = end)
	{
		end = run_end(*entries, start);
		if (end - start > most || (uint32) entries->at[end - 1] == TOO_COMMON)
			entries->at[kept++] = entries->at[start] | TOO_COMMON;
		else
			for (Size i = start; i < end; i++)
				entries->at[kept++] = entries->at[i];
	}
	entries->count = kept;
}

static void
insert_page(const EntityTable *table, uint64 block, uint32 last_key, Entries entries)
{
	bytea *bytes = palloc(VARHDRSZ + entries.count * sizeof(uint64));
	Row row = {0};

	SET_VARSIZE(bytes, VARHDRSZ + entries.count * sizeof(uint64));
	for (Size i = 0; i < entries.count; i++)
	{
		uint64 entry = pg_hton64(entries.at[i]);

		memcpy(VARDATA(bytes) + i * sizeof(uint64), &entry, sizeof(uint64));
	}
	put_int8(&row, (int64) block);
	put_int8(&row, last_key);
	put_datum(&row, PointerGetDatum(bytes));
	entity_table_insert(table, &row);
	pfree(bytes);
}

/* In pages of about one size, each with all the entries of its keys. */
static void
insert_pages(const EntityTable *table, uint64 block, uint32 last_key, Entries entries)
{
	Size size = entries.count / (entries.count / ENTRIES_PER_PAGE + 1) + 1;

	for (Size start = 0, end; start < entries.count; start = end)
	{
		CHECK_FOR_INTERRUPTS();
		for (end = run_end(entries, start);
		     end < entries.count && run_end(entries, end) - start <= size;)
			end = run_end(entries, end);
		insert_page(table, block, end < entries.count ? key_of(entries.at[end - 1]) : last_key,
		            (Entries){end - start, entries.at + start});
	}
}

static int
compare_entries(const void *a, const void *b)
{
	return (*(const uint64 *) a > *(const uint64 *) b) -
	       (*(const uint64 *) a < *(const uint64 *) b);
}

static Entries
merged(Entries old, Entries more)
{
	Entries all = {old.count + more.count, resize_array(old.at, uint64, old.count + more.count)};

	memcpy(all.at + old.count, more.at, more.count * sizeof(uint64));
	qsort(all.at, all.count, sizeof(uint64), compare_entries);
	all.count = qunique(all.at, all.count, sizeof(uint64), compare_entries);
	return all;
}

/* The entries are in the order of their keys, and are used up. */
static void
add_to_block(const EntityTable *table, uint64 block, Entries entries, uint32 most)
{
	for (Size start = 0, end; start < entries.count; start = end)
	{
		StoredPage page = find_page(table, block, key_of(entries.at[start]));
		Entries part;

		for (end = start; end < entries.count && key_of(entries.at[end]) <= page.last_key;)
			end++;
		part = (Entries){end - start, entries.at + start};
		if (page.exists)
		{
			CommandCounterIncrement();
			entity_table_delete(table, page.place);
			part = merged(page.entries, part);
		}
		drop_common_keys(&part, most);
		insert_pages(table, block, page.last_key, part);
		if (page.exists)
			pfree(part.at);
	}
}

/* The postings of the sought records, block by block, and within each by key. */
static Entries
sought_postings(const Records *records, Postings postings)
{
	Entries sought = {.at = new_array(uint64, postings.count)};

	for (Size i = 0; i < postings.count; i++)
		if (is_sought(records, (uint32) postings.at[i]))
			sought.at[sought.count++] =
				records->blocks != NULL ? block_hash_of(records, (uint32) postings.at[i]) << 32 | i
										: postings.at[i];
	if (records->blocks == NULL)
		return sought;
	sort_by_high_half(sought.at, sought.count);
	for (Size i = 0; i < sought.count; i++)
		sought.at[i] = postings.at[(uint32) sought.at[i]];
	return sought;
}

void
store_postings(const EntityTable *table, const Records *records, Postings postings,
               const uint64 *keys)
{
	MemoryContext memory = new_context("mdclean postings");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Entries sought = sought_postings(records, postings);

	for (Size start = 0, end; start < sought.count; start = end)
	{
		uint64 block = block_hash_of(records, (uint32) sought.at[start]);

		for (end = start;
		     end < sought.count && block_hash_of(records, (uint32) sought.at[end]) == block; end++)
			sought.at[end] = (uint64) key_of(sought.at[end]) << 32 |
			                 keys[(uint32) sought.at[end]] >> DROPPED_BITS;
		add_to_block(table, block, (Entries){end - start, sought.at + start},
		             most_postings(records->model));
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

/* A stored row, and what it shares with the record. */
typedef struct Neighbour
{
	uint32 member;
	float weight;
} Neighbour;

typedef struct Neighbours
{
	int count;
	Neighbour *at;
} Neighbours;

static void
add_holders(Neighbours *found, const Model *model, Entries entries, uint32 key)
{
	Size start = 0;
	Size end;

	while (start < entries.count && key_of(entries.at[start]) != key)
		start++;
	if (start == entries.count || (uint32) entries.at[start] == TOO_COMMON)
		return;
	end = run_end(entries, start);
	found->at = resize_array(found->at, Neighbour, found->count + end - start);
	for (Size i = start; i < end; i++)
		found->at[found->count++] =
			(Neighbour){(uint32) entries.at[i], key_weight(model, (uint32) (end - start) + 1)};
}

static int
compare_members(const void *a, const void *b)
{
	return (((const Neighbour *) a)->member > ((const Neighbour *) b)->member) -
	       (((const Neighbour *) a)->member < ((const Neighbour *) b)->member);
}

static int
nearest_first(const void *a, const void *b)
{
	float x = ((const Neighbour *) a)->weight;
	float y = ((const Neighbour *) b)->weight;

	return x != y ? (x < y) - (x > y) : compare_members(a, b);
}

static void
sum_by_member(Neighbours *found)
{
	int kept = 0;

	qsort(found->at, found->count, sizeof(Neighbour), compare_members);
	for (int i = 0; i < found->count; i++)
		if (kept > 0 && found->at[kept - 1].member == found->at[i].member)
			found->at[kept - 1].weight += found->at[i].weight;
		else
			found->at[kept++] = found->at[i];
	found->count = kept;
}

int
find_stored_neighbours(const EntityTable *table, const Records *records, uint32 row, int most,
                       KeyRange *neighbours)
{
	uint32 keys[MAX_KEYS];
	int nkeys = record_keys(records, row, keys);
	Neighbours found = {.at = new_array(Neighbour, 1)};

	for (int i = 0; i < nkeys; i++)
		add_holders(&found, records->model,
		            find_page(table, block_hash_of(records, row), keys[i]).entries, keys[i]);
	sum_by_member(&found);
	qsort(found.at, found.count, sizeof(Neighbour), nearest_first);
	for (int i = 0; i < Min(found.count, most); i++)
	{
		uint64 least = (uint64) found.at[i].member << DROPPED_BITS;

		neighbours[i] = (KeyRange){least, least | (((uint64) 1 << DROPPED_BITS) - 1)};
	}
	return Min(found.count, most);
}
