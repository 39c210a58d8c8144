/*
 * code_index.c
 *	  A hash table of a dictionary's codes, with linear probing.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/memory.h"
#include "scan/code_index.h"

/* It is at most two thirds full. */
static uint64
size_for(uint32 count)
{
	return pg_nextpower2_64((uint64) count * 3 / 2 + 1);
}

CodeIndex *
code_index_create(uint32 count)
{
	CodeIndex *index = new_object(CodeIndex);

	index->size = size_for(count);
	index->slots = new_zeroed_array(CodeSlot, index->size);
	return index;
}

void
code_index_free(CodeIndex *index)
{
	pfree(index->slots);
	pfree(index);
}

void
code_index_insert(CodeIndex *index, CodeSlot entry)
{
	CodeSlot *slot = code_index_home(index, entry.hash);

	while (slot->code != NULL_CODE)
		slot = code_index_next(index, slot);
	*slot = entry;
}

void
code_index_make_room(CodeIndex *index, uint32 count)
{
	CodeIndex old = *index;

	if (size_for(count) <= old.size)
		return;
	*index = (CodeIndex){size_for(count), new_zeroed_array(CodeSlot, size_for(count))};
	for (uint64 i = 0; i < old.size; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (old.slots[i].code != NULL_CODE)
			code_index_insert(index, old.slots[i]);
	}
	pfree(old.slots);
}
