/*
 * patches.c
 *	  What a computation has to say about some rows of a table, sorted to be merged with a scan.
 *
 * While they are few enough they are held in memory and sorted by radix, which takes a third of the
 * time.  Beyond that they all go to a tuplesort.
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/tuplesort.h"

#include "base/memory.h"
#include "base/radix.h"
#include "base/settings.h"
#include "resolve/patches.h"

/* The part of mdclean.work_mem in which patches are sorted. */
#define SORT_SHARE 8
#define LEAST_KILOBYTES 64

#define LOOKAHEAD 8

struct Patches
{
	int nfields; /* the ordinal follows them */
	Tuplesortstate *sort;
	MemoryContext memory; /* of those that are held; NULL once they have gone to the sort */
	Size room; /* for them: half the share, as the sort needs as much to take them over */
	MinimalTuple *held;
	uint64 *order; /* for each, its ordinal and then its place in held, in 32 bits each */
	uint32 nheld;
	uint32 capacity;
	uint32 nread;
	TupleTableSlot *input;
	TupleTableSlot *next; /* empty at the end */
	bool sorted;
	bool used; /* next belongs to the row before */
};

Patches *
patches_begin(const List *types, int count)
{
	Patches *patches = new_object(Patches);
	int nfields = list_length(types);
	TupleDesc desc = CreateTemplateTupleDesc(nfields + 1);
	AttrNumber key = (AttrNumber) (nfields + 1);
	Oid less = Int8LessOperator;
	Oid collation = InvalidOid;
	bool nulls_first = false;
	int kilobytes = Max(mdclean_work_mem / SORT_SHARE / count, LEAST_KILOBYTES);

	for (int i = 0; i <= nfields; i++)
	{
		TupleDescInitEntry(desc, (AttrNumber) (i + 1), NULL,
		                   i < nfields ? list_nth_oid(types, i) : INT8OID, -1, 0);
		if (TupleDescAttr(desc, i)->atttypid != BYTEAOID)
			continue;
		TupleDescAttr(desc, i)->attstorage = TYPSTORAGE_PLAIN;
		TupleDescAttr(desc, i)->attalign = TYPALIGN_DOUBLE;
		populate_compact_attribute(desc, i);
	}
	*patches =
		(Patches){.nfields = nfields,
	              .sort = tuplesort_begin_heap(desc, 1, &key, &less, &collation, &nulls_first,
	                                           kilobytes, NULL, TUPLESORT_NONE),
	              .memory = AllocSetContextCreate(CurrentMemoryContext, "mdclean patches",
	                                              BLOCKS_UP_TO((Size) 32 * 1024)),
	              .room = Min((Size) kilobytes * 1024 / 2, MaxAllocSize),
	              .input = MakeSingleTupleTableSlot(desc, &TTSOpsVirtual),
	              .next = MakeSingleTupleTableSlot(desc, &TTSOpsMinimalTuple),
	              .used = true};
	return patches;
}

/* Not resize_array(), which fails at the cap: these are within the sort's share. */
static void *
regrown(void *array, Size bytes)
{
	return array != NULL ? repalloc(array, bytes) : palloc(bytes);
}

static void
hold(Patches *patches, TupleTableSlot *patch, int64 ordinal)
{
	MemoryContext caller = MemoryContextSwitchTo(patches->memory);

	if (patches->nheld == patches->capacity)
	{
		patches->capacity += patches->capacity / 2 + 64;
		patches->held = regrown(patches->held, patches->capacity * sizeof(MinimalTuple));
		patches->order = regrown(patches->order, patches->capacity * sizeof(uint64));
	}
	patches->order[patches->nheld] = (uint64) ordinal << 32 | patches->nheld;
	patches->held[patches->nheld++] = ExecCopySlotMinimalTuple(patch);
	MemoryContextSwitchTo(caller);
}

static void
move_to_sort(Patches *patches)
{
	for (uint32 i = 0; i < patches->nheld; i++)
	{
		CHECK_FOR_INTERRUPTS();
		tuplesort_puttupleslot(patches->sort,
		                       ExecStoreMinimalTuple(patches->held[i], patches->next, false));
	}
	ExecClearTuple(patches->next);
	MemoryContextDelete(patches->memory);
	patches->memory = NULL;
}

void
patches_add(Patches *patches, Cell cell, const Row *fields)
{
	int64 ordinal = table_ordinal(cell.column->table, cell.row);
	TupleTableSlot *patch = ExecClearTuple(patches->input);

	Assert(!patches->sorted && fields->count == patches->nfields);
	memcpy(patch->tts_values, fields->values, patches->nfields * sizeof(Datum));
	memcpy(patch->tts_isnull, fields->nulls, patches->nfields * sizeof(bool));
	patch->tts_values[patches->nfields] = Int64GetDatum(ordinal);
	patch->tts_isnull[patches->nfields] = false;
	ExecStoreVirtualTuple(patch);
	if (patches->memory != NULL &&
	    (ordinal > PG_UINT32_MAX ||
	     MemoryContextMemAllocated(patches->memory, false) > patches->room))
		move_to_sort(patches);
	if (patches->memory != NULL)
		hold(patches, patch, ordinal);
	else
		tuplesort_puttupleslot(patches->sort, patch);
}

static void
sort_patches(Patches *patches)
{
	if (patches->memory == NULL)
		tuplesort_performsort(patches->sort);
	else if (patches->nheld > 1)
		sort_by_high_half(patches->order, patches->nheld);
	patches->sorted = true;
}

/* Into patches->next.  False at the end. */
static bool
read_next(Patches *patches)
{
	uint32 i = patches->nread;

	if (patches->memory == NULL)
		return tuplesort_gettupleslot(patches->sort, true, false, patches->next, NULL);
	if (i == patches->nheld)
	{
		ExecClearTuple(patches->next);
		return false;
	}
	if (i + 2 * LOOKAHEAD < patches->nheld)
	{
		__builtin_prefetch(&patches->held[(uint32) patches->order[i + 2 * LOOKAHEAD]]);
		prefetch_value(PointerGetDatum(patches->held[(uint32) patches->order[i + LOOKAHEAD]]));
	}
	ExecStoreMinimalTuple(patches->held[(uint32) patches->order[patches->nread++]], patches->next,
	                      false);
	return true;
}

const TupleTableSlot *
patch_at(Patches *patches, int64 ordinal)
{
	TupleTableSlot *patch = patches->next;

	if (!patches->sorted)
		sort_patches(patches);
	if (patches->used && read_next(patches))
		slot_getallattrs(patch);
	patches->used =
		!TupIsNull(patch) && DatumGetInt64(patch->tts_values[patches->nfields]) == ordinal;
	return patches->used ? patch : NULL;
}

void
patches_end(Patches *patches)
{
	tuplesort_end(patches->sort);
	if (patches->memory != NULL)
		MemoryContextDelete(patches->memory);
}
