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
	float risk; /* how much it needs a look; see link_risk() */
} Link;

/*
 * Of making, or not making, a link that decides this many pairs of rows.  On labelled data, the
 * square ranks the real mistakes higher than the chance itself does.
 */
static inline float
link_risk(double chance_of_error, double pairs)
{
	return (float) (chance_of_error * chance_of_error * pairs);
}

/* A person's word on two rows. */
typedef struct Verdict
{
	uint32 ends[2];
	bool same;
} Verdict;

typedef struct Verdicts
{
	uint32 count;
	Verdict *at;
} Verdicts;

typedef struct Clusters
{
	const RawTable *raw;
	UnionFind sets;
	uint32 *next; /* by row: the members of a set are in a ring */

	/* The rest are by root. */
	Code *agreed;      /* then by must_agree: the one value that the set has */
	float *confidence; /* that all its rows are one thing */
	Link *weakest;     /* the riskiest link that joined it in this run; it has no risk if none */
	bool *is_settled;  /* by an earlier run; two such sets are not joined */

	/* With verdicts: the same sets as they will be once the rows called the same are joined. */
	struct Clusters *decided;
	Verdicts verdicts;

	/*
	 * Only in those: rings of the ends of verdicts that keep rows apart, each as 2 * verdict + end.
	 */
	uint32 *first_apart; /* by root */
	uint32 *next_apart;
} Clusters;

/* Each row starts alone, with a confidence of 1. */
extern Clusters *clusters_create(const RawTable *raw);
extern Clusters *clusters_copy(const Clusters *clusters);

/*
 * From now on no join may go against a verdict, or stand in the way of one.  Returns how many of
 * those that say "same" the constraints overrule.
 */
extern uint32 clusters_obey(Clusters *clusters, Verdicts verdicts);

/* Joins the rows called the same.  That comes last, so that they first find their own entities. */
extern void clusters_finish(Clusters *clusters);

/* Whether it follows from verdicts that the rows are the same, or that they are not. */
extern bool clusters_are_decided(const Clusters *clusters, uint32 a, uint32 b, bool *same);

/* Whether the constraints allow the sets of two rows to be one.  False if they are already. */
extern bool clusters_may_join(Clusters *clusters, uint32 a, uint32 b);

/* Whether they surely allow the sets of all these rows to be one.  It takes no set for settled. */
extern bool clusters_may_all_join(Clusters *clusters, Members rows);

/* Joins the sets of its two rows, and returns the root. */
extern uint32 clusters_join(Clusters *clusters, Link link);

static inline uint32
cluster_of(Clusters *clusters, uint32 row)
{
	return union_find_root(&clusters->sets, row);
}

#endif
