/*
 * postings.h
 *	  The matcher's keys as they are stored, so that one row can find its neighbours in a large
 *	  table.
 */
#ifndef MDCLEAN_ENTITY_POSTINGS_H
#define MDCLEAN_ENTITY_POSTINGS_H

#include "entity/tables.h"
#include "match/neighbours.h"

/* Adds those of the sought records.  keys has each row's RowDigest.key. */
extern void store_postings(const EntityTable *table, const Records *records, Postings postings,
                           const uint64 *keys);

/* A range of RowDigest.key, in which there is nearly always one member or none. */
typedef struct KeyRange
{
	uint64 least;
	uint64 greatest;
} KeyRange;

/* The stored rows that share the most of a record's rare keys.  Returns how many it has set. */
extern int find_stored_neighbours(const EntityTable *table, const Records *records, uint32 row,
                                  int most, KeyRange *neighbours);

#endif
