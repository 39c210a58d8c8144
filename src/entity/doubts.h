/*
 * doubts.h
 *	  The stored pairs that a person should look at.
 */
#ifndef MDCLEAN_ENTITY_DOUBTS_H
#define MDCLEAN_ENTITY_DOUBTS_H

#include "entity/region.h"
#include "entity/rows.h"
#include "match/doubts.h"

extern void store_doubts(const EntityTable *table, const EntityRows *rows, Doubts doubts);

/* Drops those of the rows that are to be linked again. */
extern void drop_unsettled_doubts(const EntityTable *table, const EntityRegion *region);

extern int64 count_doubts(const EntityTable *table);

typedef struct StoredDoubt
{
	uint64 keys[2]; /* RowDigest.key */
	float probability;
	float risk;
} StoredDoubt;

/* A List of them all, the riskiest first. */
extern List *read_doubts(const EntityTable *table);

#endif
