/*
 * cache.h
 *	  Keeps what was worked out from the catalogs, until any of them changes.
 */
#ifndef MDCLEAN_CACHE_H
#define MDCLEAN_CACHE_H

#include "nodes/pg_list.h"

/* Builds a value in the current memory context, and lists the relations that it has locked. */
typedef void *(*CacheBuilder)(const void *argument, List **relids);

/* The value lasts until the transaction ends, and its relations are locked for reading. */
extern void *cached(const char *key, CacheBuilder build, const void *argument);

#endif
