/*
 * region.h
 *	  The rows that pending changes can affect.
 */
#ifndef MDCLEAN_REGION_H
#define MDCLEAN_REGION_H

#include "scan/scan.h"
#include "stored/state.h"

/* A search that has not closed after this many rounds gives up. */
#define MOST_ROUNDS 20

typedef struct Region
{
	List *scope;   /* a Slice for each of the group's tables, in order; NIL if it is none or all */
	char *why_all; /* a sentence if it is all rows, or else NULL */
} Region;

/*
 * The rows to compute again for the changes that the active snapshot sees.  No link joins one of
 * them with a row outside.  Run it as the rule set's owner.
 */
extern Region find_region(const Storage *storage, const StoredGroup *stored, const State *state);

/* Frees its keys. */
extern void region_end(Region region);

#endif
