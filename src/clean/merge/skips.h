/*
 * skips.h
 *	  Tells the caller which entities were left alone, and why.
 */
#ifndef MDCLEAN_SKIPS_H
#define MDCLEAN_SKIPS_H

#include "nodes/pg_list.h"

typedef struct Skips
{
	int64 entities;
	int64 rows;    /* their duplicates */
	List *reasons; /* for the first few */
} Skips;

/* The list grows in this context. */
extern void note_skip(Skips *skips, MemoryContext memory, const char *entity_id, int64 rows,
                      const char *reason);

/* One line for each that has a reason. */
extern char *skips_detail(const Skips *skips);

#endif
