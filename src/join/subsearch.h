/*
 * subsearch.h
 *	  A search among some of the items of another, to which it hands its pairs.
 */
#ifndef MDCLEAN_SUBSEARCH_H
#define MDCLEAN_SUBSEARCH_H

#include "join/search.h"

/* Some items of one side of a search. */
typedef struct ItemList
{
	Side side;
	uint32 count;
	const uint32 *items;
} ItemList;

/*
 * A search that has left on its left, whichever side of the whole that is.  It is symmetric if the
 * whole is, and the two lists are one.
 */
extern PairSearch *subsearch_create(PairSearch *whole, ItemList left, ItemList right);

#endif
