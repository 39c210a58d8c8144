/*
 * code_index.h
 *	  A hash table of a dictionary's codes, with linear probing.
 *
 * Unlike simplehash it never moves an entry to make room.  So a batch of look-ups can find its
 * slots first, prefetch what they lead to, and go on from those slots after any insertions.
 */
#ifndef MDCLEAN_CODE_INDEX_H
#define MDCLEAN_CODE_INDEX_H

#include "join/join.h"

typedef struct CodeSlot
{
	Code code; /* NULL_CODE if it is free */
	uint32 hash;
} CodeSlot;

typedef struct CodeIndex
{
	uint64 size;
	CodeSlot *slots;
} CodeIndex;

/* With room for so many codes, in the current context. */
extern CodeIndex *code_index_create(uint32 count);
extern void code_index_free(CodeIndex *index);

/* For so many codes in all.  It may move every slot. */
extern void code_index_make_room(CodeIndex *index, uint32 count);

/* The code must be new, and there must be room. */
extern void code_index_insert(CodeIndex *index, CodeSlot entry);

/* Where the search for a hash starts.  Slots follow the hashes' order, so growing is one pass. */
static inline CodeSlot *
code_index_home(const CodeIndex *index, uint32 hash)
{
	return &index->slots[hash * index->size >> 32];
}

static inline CodeSlot *
code_index_next(const CodeIndex *index, CodeSlot *slot)
{
	return slot + 1 < index->slots + index->size ? slot + 1 : index->slots;
}

/* The first slot from this one on that is free, or has the hash. */
static inline CodeSlot *
code_index_seek(const CodeIndex *index, CodeSlot *slot, uint32 hash)
{
	while ((slot->code != NULL_CODE) & (slot->hash != hash))
		slot = code_index_next(index, slot);
	return slot;
}

#endif
