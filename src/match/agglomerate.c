/*
 * agglomerate.c
 *	  Joins records into entities by their average likeness, so that one bad link cannot chain.
 *
 * Two clusters are joined if enough of the pairs between them are likely.  That goes in rounds:
 * each sums the pairs between clusters, and joins those clusters that are about each other's best.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "base/radix.h"
#include "match/agglomerate.h"
#include "match/score.h"

/* Only rows that a chain of pairs with this score connects may meet.  Sources allow no chains. */
#define CHAIN_SCORE 1.5

/* The average support that joins two clusters. */
#define LEAST_LINKAGE 0.35

/* A record has few neighbours, so in a large cluster it need not have more than this many. */
#define ENOUGH_PARTNERS 12

/*
 * Between large clusters, most pairs are no candidates.  If those that are have this support on
 * average, some others are compared, and count for a little less.
 */
#define WELL_SUPPORTED 0.5
#define SAMPLE_DISCOUNT 0.9
#define SAMPLED_PAIRS 12
#define MOST_SKIPPED 50

/* A link with this probability needs no review.  It is what a merge asks for by default. */
#define SURE 0.99

/* A join may be this much worse than the best of either cluster. */
#define NEARLY_BEST 0.03

/* The pairs between two clusters, by their roots. */
typedef struct Bridge
{
	uint32 a;
	uint32 b;
	float support;
	float best_score;
	uint32 best_pair;
	float linkage;
	uint32 npairs;
} Bridge;

typedef struct Agglomeration
{
	const Records *records;
	const Pairs *pairs;
	const Scorer *scorer;
	Clusters *clusters;
	uint32 *sizes; /* by root: its originals */
	float
		*best; /* by root: the linkage of its best bridge, or -1 once it is joined in this round */
} Agglomeration;

static inline int
compare_roots(const Bridge *x, const Bridge *y)
{
	return x->a != y->a ? (x->a > y->a) - (x->a < y->a) : (x->b > y->b) - (x->b < y->b);
}

static inline int
compare_linkages(const Bridge *x, const Bridge *y)
{
	if (x->linkage != y->linkage)
		return x->linkage > y->linkage ? -1 : 1;
	return x->best_score != y->best_score ? (x->best_score > y->best_score ? -1 : 1)
	                                      : compare_roots(x, y);
}

#define ST_SORT sort_by_roots
#define ST_ELEMENT_TYPE Bridge
#define ST_COMPARE(x, y) compare_roots(x, y)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

#define ST_SORT sort_by_linkage
#define ST_ELEMENT_TYPE Bridge
#define ST_COMPARE(x, y) compare_linkages(x, y)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

/*
 * Sums the bridges that now have the same ends, drops those that are of no use, and returns their
 * number.
 */
static uint32
sum_bridges(Clusters *clusters, Bridge *bridges, uint32 count)
{
	uint32 kept = 0;

	for (uint32 i = 0; i < count; i++)
	{
		uint32 a = cluster_of(clusters, bridges[i].a);
		uint32 b = cluster_of(clusters, bridges[i].b);

		bridges[kept] = bridges[i];
		bridges[kept].a = Min(a, b);
		bridges[kept].b = Max(a, b);
		kept += a != b;
	}
	sort_by_roots(bridges, kept);
	count = kept;
	kept = 0;
	for (uint32 i = 0; i < count; i++)
		if (kept > 0 && compare_roots(&bridges[kept - 1], &bridges[i]) == 0)
		{
			bridges[kept - 1].support += bridges[i].support;
			bridges[kept - 1].npairs += bridges[i].npairs;
			if (bridges[i].best_score > bridges[kept - 1].best_score)
				bridges[kept - 1].best_pair = bridges[i].best_pair;
			bridges[kept - 1].best_score = Max(bridges[kept - 1].best_score, bridges[i].best_score);
		}
		else
			bridges[kept++] = bridges[i];
	return kept;
}

/* The average support of some pairs between two clusters, whether or not they are candidates. */
static double
sampled_linkage(const Agglomeration *work, const Bridge *bridge)
{
	const uint32 *next = work->clusters->next;
	uint32 a = bridge->a;
	uint32 b = bridge->b;
	Agreement agreements[MAX_FEATURES];
	double sum = 0;

	for (int i = 0; i < SAMPLED_PAIRS; i++)
	{
		for (uint32 skip = Min(work->sizes[bridge->a] / SAMPLED_PAIRS, MOST_SKIPPED) + 1; skip > 0;
		     skip--)
			a = next[a];
		for (uint32 skip = Min(work->sizes[bridge->b] / SAMPLED_PAIRS, MOST_SKIPPED) + 1; skip > 0;
		     skip--)
			b = next[b];
		compare_records(work->records, a, b, agreements);
		sum += support_of(pair_score(work->scorer, agreements));
	}
	return sum / SAMPLED_PAIRS;
}

static float
linkage_of(const Agglomeration *work, const Bridge *bridge)
{
	double a = Max(work->sizes[bridge->a], 1);
	double b = Max(work->sizes[bridge->b], 1);
	double linkage = Min(bridge->support / (Min(a, b) * Min(Max(a, b), ENOUGH_PARTNERS)), 1);

	if (!clusters_may_join(work->clusters, bridge->a, bridge->b))
		return 0;
	if (linkage < LEAST_LINKAGE && bridge->npairs < a * b / 2 &&
	    bridge->support >= WELL_SUPPORTED * bridge->npairs)
		return (float) (SAMPLE_DISCOUNT * sampled_linkage(work, bridge));
	return (float) linkage;
}

/* One that makes this many pairs of rows the same. */
static Link
made_link(uint32 a, uint32 b, double probability, double pairs)
{
	return (Link){a, b, (float) probability,
	              probability < SURE ? link_risk(1 - probability, pairs) : 0};
}

static Link
link_of(const Agglomeration *work, const Bridge *bridge)
{
	const Model *model = work->records->model;
	Ends ends = work->pairs->ends[bridge->best_pair];
	double probability = link_probability(model, bridge->best_score,
	                                      pair_agreements(work->pairs, bridge->best_pair));
	double pairs = (double) Max(work->sizes[bridge->a], 1) * Max(work->sizes[bridge->b], 1);

	return made_link(ends.a, ends.b, probability, pairs);
}

/* Returns whether it joined any. */
static bool
join_best(Agglomeration *work, Bridge *bridges, uint32 count)
{
	bool joined = false;

	for (uint32 i = 0; i < count; i++)
	{
		bridges[i].linkage = linkage_of(work, &bridges[i]);
		work->best[bridges[i].a] = work->best[bridges[i].b] = 0;
	}
	sort_by_linkage(bridges, count);
	for (const Bridge *bridge = bridges;
	     bridge < bridges + count && bridge->linkage >= LEAST_LINKAGE; bridge++)
	{
		float *best[] = {&work->best[bridge->a], &work->best[bridge->b]};
		uint32 size = work->sizes[bridge->a] + work->sizes[bridge->b];

		for (int end = 0; end < 2; end++)
			*best[end] = *best[end] == 0 ? bridge->linkage : *best[end];
		if (Min(*best[0], *best[1]) < 0 || bridge->linkage < Max(*best[0], *best[1]) - NEARLY_BEST)
			continue;

		/* Through a verdict, an earlier join of two other clusters can have ruled this one out. */
		if (!clusters_may_join(work->clusters, bridge->a, bridge->b))
			continue;
		work->sizes[clusters_join(work->clusters, link_of(work, bridge))] = size;
		*best[0] = *best[1] = -1;
		joined = true;
	}
	return joined;
}

/* A copy is as sure as a record is of itself, which is little if it has only a common name. */
static void
join_copies(const Records *records, const Pairs *pairs, Clusters *clusters)
{
	float *own_scores = new_array(float, records->count);

	for (uint32 i = 0; i < pairs->count; i++)
		if (pairs->ends[i].a == pairs->ends[i].b)
			own_scores[pairs->ends[i].a] = pairs->scores[i];
	for (uint32 row = 0; row < records->count; row++)
	{
		uint32 original = records->originals[row];

		CHECK_FOR_INTERRUPTS();
		if (original != row && own_scores[original] >= CHAIN_SCORE &&
		    clusters_may_join(clusters, original, row))
			clusters_join(clusters, made_link(original, row, sigmoid(own_scores[original]), 1));
	}
	pfree(own_scores);
}

/* The pairs that may matter, each with the root of its chain in the high half, sorted. */
static uint64 *
pairs_by_chain(const Records *records, const Pairs *pairs, const Clusters *clusters, uint32 *count)
{
	UnionFind chains = union_find_create(records->count);
	float least = records->sources != NULL ? 0 : (float) CHAIN_SCORE;
	uint64 *sorted = new_array(uint64, pairs->count);

	memcpy(chains.parent, clusters->sets.parent, records->count * sizeof(uint32));
	for (uint32 i = 0; i < pairs->count; i++)
		if (pairs->scores[i] >= least)
			union_find_unite(&chains, pairs->ends[i].a, pairs->ends[i].b);
	union_find_flatten(&chains);
	*count = 0;
	for (uint32 i = 0; i < pairs->count; i++)
		if (pairs->scores[i] >= HOPELESS &&
		    chains.parent[pairs->ends[i].a] == chains.parent[pairs->ends[i].b])
			sorted[(*count)++] = (uint64) chains.parent[pairs->ends[i].a] << 32 | i;
	pfree(chains.parent);
	sort_by_high_half(sorted, *count);
	return sorted;
}

void
agglomerate(const Records *records, const Pairs *pairs, Clusters *clusters)
{
	MemoryContext memory = new_context("mdclean clustering");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Agglomeration work = {.records = records,
	                      .pairs = pairs,
	                      .scorer = scorer_create(records->model),
	                      .clusters = clusters,
	                      .sizes = new_zeroed_array(uint32, records->count),
	                      .best = new_array(float, records->count)};
	uint32 count;
	uint64 *sorted;
	Bridge *bridges;

	join_copies(records, pairs, clusters);
	for (uint32 row = 0; row < records->count; row++)
		work.sizes[cluster_of(clusters, row)] += records->originals[row] == row;
	sorted = pairs_by_chain(records, pairs, clusters, &count);
	bridges = new_array(Bridge, count);
	for (uint32 next = 0; next < count;)
	{
		uint64 chain = sorted[next] >> 32;
		uint32 nbridges = 0;

		for (; next < count && sorted[next] >> 32 == chain; next++)
		{
			uint32 pair = (uint32) sorted[next];

			bridges[nbridges++] = (Bridge){.a = pairs->ends[pair].a,
			                               .b = pairs->ends[pair].b,
			                               .support = (float) support_of(pairs->scores[pair]),
			                               .best_score = pairs->scores[pair],
			                               .best_pair = pair,
			                               .npairs = 1};
		}
		do
		{
			CHECK_FOR_INTERRUPTS();
			nbridges = sum_bridges(clusters, bridges, nbridges);
		} while (join_best(&work, bridges, nbridges));
	}
	clusters_finish(clusters);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}
