/*
 * neighbours.h
 *	  Finds, for each record, the few that share the most of its rare keys.
 */
#ifndef MDCLEAN_NEIGHBOURS_H
#define MDCLEAN_NEIGHBOURS_H

#include "match/records.h"

/* Each is a key in its high half and a row in its low, sorted. */
typedef struct Postings
{
	Size count;
	uint64 *at;
} Postings;

/* The keys of the rows that are compared. */
extern Postings list_postings(const Records *records);

/* How many neighbours a record gets. */
extern int most_neighbours(const Model *model);

/* What two records gain by a key that this many have. */
extern float key_weight(const Model *model, uint32 count);

/*
 * By row, most_neighbours() rows, the nearest first.  The row's own number fills the rest.  It
 * frees the postings.
 */
extern uint32 *find_neighbours_of_all(const Records *records, Postings postings);

#endif
