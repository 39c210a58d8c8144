/*
 * listing.h
 *	  Lists all the worlds of a group.
 */
#ifndef MDCLEAN_QUERY_LISTING_H
#define MDCLEAN_QUERY_LISTING_H

#include "query/worlds/partition.h"

/* The Worlds in which the terms hold or fail; NIL if there are more than max_worlds. */
extern List *list_worlds(const Formula *formula, int64 max_worlds);

#endif
