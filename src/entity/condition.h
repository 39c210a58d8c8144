/*
 * condition.h
 *	  Links the rows that meet the condition of find_duplicates(), within its constraints.
 */
#ifndef MDCLEAN_ENTITY_CONDITION_H
#define MDCLEAN_ENTITY_CONDITION_H

#include "entity/rows.h"
#include "match/clusters.h"

/* Clusters that are settled are joined only through a row that is not. */
extern void link_by_condition(const EntityRows *rows, Clusters *clusters);

/* In either order.  False if there is no condition. */
extern bool meets_condition(const EntityRows *rows, uint32 a, uint32 b);

#endif
