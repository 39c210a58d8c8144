/*
 * clusters.h
 *	  The independent parts of a component that no condition reads.
 */
#ifndef MDCLEAN_SEARCH_WALK_CLUSTERS_H
#define MDCLEAN_SEARCH_WALK_CLUSTERS_H

#include "search/domains.h"

/* A class is given by place, as the first place in it. */
typedef struct Cluster
{
	Members cells;
	uint32 *first; /* the classes of the first step; NULL if the cells can take any one value */
	uint32 *later; /* those of every other step */
} Cluster;

/* Cells that never change may be left out. */
extern List *find_clusters(Solver *solver, Members component, uint32 *first, uint32 *later);

#endif
