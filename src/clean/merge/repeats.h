/*
 * repeats.h
 *	  Finds the child rows that would repeat another once they refer to the master.
 */
#ifndef MDCLEAN_REPEATS_H
#define MDCLEAN_REPEATS_H

#include "clean/merge/merge_plan.h"
#include "clean/merge/row_write.h"

/* The OIDs of the child's unique indexes that a merge can upset. */
extern List *upset_indexes(const MergePlan *plan, Oid child);

/*
 * The rows that would break one of them, as a delete.  Of rows that would be equal, the master's
 * own is spared, or else the first.
 */
extern RowWrite *find_repeats(const MergePlan *plan, Oid child, Oid index);

#endif
