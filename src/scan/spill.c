/*
 * spill.c
 *	  Deals rows into temporary files by a hash of the equalities that all the rules share.
 *
 * Only the columns that the computation reads are written.  A row with a NULL in those equalities
 * links to nothing, so it may go anywhere.
 */
#include "postgres.h"

#include <math.h>

#include "common/hashfn.h"
#include "miscadmin.h"
#include "storage/buffile.h"

#include "base/memory.h"
#include "base/progress.h"
#include "rules/group.h"
#include "scan/block_hash.h"
#include "scan/spill.h"

/* Each open file has a buffer, and there must be room left for a batch. */
#define MAX_PARTS 256
#define ROOM_PER_FILE ((int64) 8 * BLCKSZ)

typedef struct RowHeader
{
	int64 ordinal;
	uint32 hash;
	uint32 size; /* of the MinimalTuple that follows */
} RowHeader;

struct Batch
{
	int depth;
	const List *relids;
	List **columns;  /* by the position of the relation in relids */
	BufFile **files; /* likewise; NULL while empty */
	int64 rows;
	uint32 first_hash;
	bool mixed; /* holds more than one hash */
};

/* What tables_split() needs for each row of the table that it is scanning. */
typedef struct Dealer
{
	List *parts; /* Batch */
	int table;
	List *key; /* how to hash a row */
	ExprContext *evaluation;
	TupleDesc desc;
} Dealer;

static int
table_number(const Batch *batch, Oid relid)
{
	int number = 0;

	while (list_nth_oid(batch->relids, number) != relid)
		number++;
	return number;
}

List *
batch_columns(const Batch *batch, Oid relid)
{
	return batch->columns[table_number(batch, relid)];
}

/* Empty batches: enough for the excess, as far as there is memory for their files. */
static List *
make_parts(const Batch *whole, double excess)
{
	int64 most =
		Max(2, Min(MAX_PARTS, memory_room() / ROOM_PER_FILE / Max(list_length(whole->relids), 1)));
	List *parts = NIL;

	for (int i = 0; i < Min(ceil(excess * EXCESS_MARGIN) + 1, (double) most); i++)
	{
		Batch *part = new_object(Batch);

		*part = (Batch){.depth = whole->depth + 1,
		                .relids = whole->relids,
		                .columns = whole->columns,
		                .files = new_zeroed_array(BufFile *, list_length(whole->relids))};
		parts = lappend(parts, part);
	}
	return parts;
}

/* Each depth mixes the hash anew, or the rows of one batch would all meet again in one part. */
static void
deal(const List *parts, int table, RowHeader header, MinimalTuple tuple)
{
	uint32 seed = murmurhash32(((Batch *) linitial(parts))->depth);
	Batch *part = list_nth(parts, (int) (murmurhash32(header.hash ^ seed) % list_length(parts)));

	if (part->rows++ == 0)
		part->first_hash = header.hash;
	part->mixed |= header.hash != part->first_hash;
	if (part->files[table] == NULL)
		part->files[table] = BufFileCreateTemp(false);
	BufFileWrite(part->files[table], &header, sizeof(header));
	BufFileWrite(part->files[table], tuple, header.size);
}

static void
deal_scanned_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	Dealer *dealer = state;
	MemoryContext caller = MemoryContextSwitchTo(dealer->evaluation->ecxt_per_tuple_memory);
	MinimalTuple tuple;
	RowHeader header;

	slot_getallattrs(slot);
	tuple = form_minimal_tuple(dealer->desc, slot->tts_values, slot->tts_isnull);

	dealer->evaluation->ecxt_scantuple = slot;
	header = (RowHeader){.ordinal = ordinal, .size = tuple->t_len};
	if (!block_hash(dealer->key, dealer->evaluation, &header.hash))
		header.hash = (uint32) ordinal;
	MemoryContextSwitchTo(caller);
	deal(dealer->parts, dealer->table, header, tuple);
	ResetExprContext(dealer->evaluation);
}

static int
largest_first(const ListCell *a, const ListCell *b)
{
	int64 x = ((Batch *) lfirst(a))->rows;
	int64 y = ((Batch *) lfirst(b))->rows;

	return (x < y) - (x > y);
}

List *
tables_split(const Instance *instance, const List *rules, const List *scope, double excess)
{
	Batch whole = {.depth = 0,
	               .relids = rules_relids(rules),
	               .columns = new_array(List *, list_length(instance->tables))};
	Dealer dealer = {.parts = make_parts(&whole, excess),
	                 .evaluation = CreateStandaloneExprContext()};

	foreach_ptr(Table, table, instance->tables)
	{
		List **columns = &whole.columns[dealer.table];

		*columns = table_columns(table);
		dealer.key = block_hash_plan(shared_operands(table, rules), table->relid, columns);
		dealer.desc = columns_row_type(*columns);
		if (dealer.key == NIL)
			return NIL;
		progress_phase(PHASE_READING, slice_rows(scope_slice(scope, table->relid)));
		scan_relation(instance->ruleset, scope, table->relid, *columns, deal_scanned_row, &dealer);
		dealer.table++;
	}
	list_sort(dealer.parts, largest_first);
	return dealer.parts;
}

static void
rewind_file(BufFile *file)
{
	if (file != NULL && BufFileSeek(file, 0, 0, SEEK_SET) != 0)
		ereport(ERROR, errcode_for_file_access(), errmsg("could not rewind a temporary file"));
}

/* NULL at the end. */
static MinimalTuple
read_row(BufFile *file, RowHeader *header)
{
	size_t got = file != NULL ? BufFileRead(file, header, sizeof(*header)) : 0;
	MinimalTuple tuple;

	CHECK_FOR_INTERRUPTS();
	if (got == 0)
		return NULL;
	tuple = got == sizeof(*header) ? palloc(header->size) : NULL;
	if (tuple == NULL || BufFileRead(file, tuple, header->size) != header->size)
		ereport(ERROR, errcode(ERRCODE_IO_ERROR), errmsg("a temporary file ends too early"));
	return tuple;
}

List *
batch_split(Batch *batch, double excess)
{
	List *parts = batch->mixed ? make_parts(batch, excess) : NIL;

	for (int table = 0; parts != NIL && table < list_length(batch->relids); table++)
	{
		RowHeader header;
		MinimalTuple tuple;

		rewind_file(batch->files[table]);
		for (; (tuple = read_row(batch->files[table], &header)) != NULL; pfree(tuple))
			deal(parts, table, header, tuple);
	}
	batch_close(batch);
	list_sort(parts, largest_first);
	return parts;
}

int64
batch_read(Batch *batch, Oid relid, RowReceiver receive, void *state)
{
	BufFile *file = batch->files[table_number(batch, relid)];
	TupleTableSlot *slot = MakeSingleTupleTableSlot(columns_row_type(batch_columns(batch, relid)),
	                                                &TTSOpsMinimalTuple);
	RowHeader header;
	MinimalTuple tuple;
	int64 rows = 0;

	rewind_file(file);
	for (; (tuple = read_row(file, &header)) != NULL; rows++)
	{
		receive(state, ExecStoreMinimalTuple(tuple, slot, true), header.ordinal);
	}
	ExecDropSingleTupleTableSlot(slot);
	return rows;
}

void
batch_close(Batch *batch)
{
	for (int table = 0; table < list_length(batch->relids); table++)
	{
		if (batch->files[table] != NULL)
			BufFileClose(batch->files[table]);
		batch->files[table] = NULL;
	}
}
