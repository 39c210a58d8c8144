/*
 * versions.h
 *	  Joins rows as they might become, beside the rows as they are.
 */
#ifndef MDCLEAN_SEARCH_ISLANDS_VERSIONS_H
#define MDCLEAN_SEARCH_ISLANDS_VERSIONS_H

#include "search/chase/working_copy.h"

/* Copies of some rows of one table, each with other values in some cells. */
typedef struct Versions
{
	Table *table;
	uint32 count;
	uint32 capacity;
	uint32 *rows; /* by version, its row */
	Code **codes; /* by input of the table, then by version */
} Versions;

extern Versions versions_create(Table *table);

/* Adds the row as the working copy now has it. */
extern void versions_add(Versions *versions, WorkingCopy *working, uint32 row);

/*
 * Joins the arm over the rows of the working copy and their versions, and calls link for each of
 * them and the least that it is linked with.  Both are given as rows.  If the arm is on one table,
 * the two sides must be the same Versions.
 */
extern void versions_join(Versions *sides[2], JoinPlan *plan,
                          void (*link)(void *state, const Table *tables[2], const uint32 rows[2]),
                          void *state);

#endif
