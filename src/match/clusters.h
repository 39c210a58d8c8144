/*
 * clusters.h
 *	  Sets of rows that keep to the constraints, on their way to being entities.
 */
#ifndef MDCLEAN_CLUSTERS_H
#define MDCLEAN_CLUSTERS_H

#include "join/union_find.h"
#include "match/raw.h"

/* Two rows, and the chance that they are one thing. */
typedef struct Link
{
	uint32 a;
	uint32 b;
	float probability;
} Link;

typedef struct Clusters
{
	const RawTable *raw;
	UnionFind sets;
	uint32 *next; /* by row: the members of a set are in a ring */

	/* The rest are by root. */
	Code *agreed;      /* then by must_agree: the one value that the set has */
	float *confidence; /* that all its rows are one thing */
	Link *weakest; /* of the links that joined it in this run; it has a probability of 1 if none */
	bool *is_settled; /* by an earlier run; two such sets are not joined */
} Clusters;

/* Each row starts alone, with a confidence of 1. */
extern Clusters *clusters_create(const RawTable *raw);
extern Clusters *clusters_copy(const Clusters *clusters);

/* Whether the constraints allow the sets of two rows to be one.  False if they are already. */
extern bool clusters_may_join(Clusters *clusters, uint32 a, uint32 b);

/* Whether they allow the sets of all these rows to be one.  It takes no set for settled. */
extern bool clusters_may_all_join(Clusters *clusters, Members rows);

/* Joins the sets of its two rows, and returns the root. */
extern uint32 clusters_join(Clusters *clusters, Link link);

static inline uint32
cluster_of(Clusters *clusters, uint32 row)
{
	return union_find_root(&clusters->sets, row);
}

#endif
