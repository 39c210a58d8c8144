/*
 * patches.h
 *	  What a computation has to say about some rows of a table, sorted to be merged with a scan.
 */
#ifndef MDCLEAN_PATCHES_H
#define MDCLEAN_PATCHES_H

#include "base/call.h"
#include "closure/cells.h"

typedef struct Patches Patches;

/* count is how many Patches share the memory.  A bytea keeps its header, and is aligned. */
extern Patches *patches_begin(const List *types, int count);

extern void patches_add(Patches *patches, Cell cell, const Row *fields);

/* NULL if the row has no patch.  Ordinals must ascend, and no patch can be added afterwards. */
extern const TupleTableSlot *patch_at(Patches *patches, int64 ordinal);

extern void patches_end(Patches *patches);

#endif
