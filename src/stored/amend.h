/*
 * amend.h
 *	  Puts right, in a batch of rows from a look-up, what the stored fields cannot tell.
 */
#ifndef MDCLEAN_AMEND_H
#define MDCLEAN_AMEND_H

#include "stored/overlay.h"
#include "stored/surroundings.h"

/* A group whose stored table a look-up joins. */
typedef struct Joined
{
	Overlay *overlay; /* it is behind only if overlay_can_follow_changes() */
	const StoredTable *table;
	bool is_computed; /* overlay->rows has every row */

	/* For each column of a batch: its name in the stored table, or NULL if it is not from there. */
	List *names;
	List *ties;    /* the columns, as SQL over b, that say whether a cell is tied */
	List *classes; /* and those that are NULL unless it is in a class */
} Joined;

/* Rows of a look-up.  The columns are c1, c2 and so on, and then the key as k1, k2 and so on. */
typedef struct RowBatch
{
	ResultSet *rows;
	const char *order; /* an ORDER BY clause by positions, or "" */
	int64 computed;    /* how many rows have been computed for it */
} RowBatch;

/* Run all these as the rule set's owner. */

/* The rows that are linked with these keys of the joined table as it is now, and perhaps more. */
extern Region present_surroundings(const Joined *joined, ResultSet *keys);

/* Works in the pending changes, and under TIES_BEST the best leader of each tie. */
extern void amend_outcomes(RowBatch *batch, Joined *joined, Ties ties);

/* Leaves only the least row of each entity.  The rules must all be of the joined group. */
extern void drop_duplicates(RowBatch *batch, const Joined *joined, const List *entity_rules);

#endif
