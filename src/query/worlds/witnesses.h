/*
 * witnesses.h
 *	  Finds the few worlds of a group in which its objectives are at their extremes.
 */
#ifndef MDCLEAN_QUERY_WITNESSES_H
#define MDCLEAN_QUERY_WITNESSES_H

#include "query/worlds/partition.h"

/*
 * Worlds with the least and the greatest value of each Objective, one in which it has no value if
 * there is such, and likewise one with no row.  An invented choice picks among them.  NIL if a
 * objective does not suit these rows, or if is_exact and the search exceeds the budget.  Unless
 * is_exact, they may be worlds that no MRI has, whose values lie further out.
 */
extern List *find_witnesses(const Partition *partition, const List *objectives, bool is_exact);

#endif
