/*
 * doubts.c
 *	  The pairs that a person should look at.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "match/doubts.h"
#include "match/score.h"

/* Rows that are not linked are in doubt from this probability. */
#define LEAST_DOUBTFUL 0.1

static Ends
entities_of(const Link *link, Clusters *clusters)
{
	uint32 a = cluster_of(clusters, link->a);
	uint32 b = cluster_of(clusters, link->b);

	return (Ends){Min(a, b), Max(a, b)};
}

/* By their entities, and then the likeliest first. */
static int
compare_doubts(const void *one, const void *other, void *clusters)
{
	const Link *links[] = {one, other};
	Ends x = entities_of(links[0], clusters);
	Ends y = entities_of(links[1], clusters);

	if (x.a != y.a || x.b != y.b)
		return x.a < y.a || (x.a == y.a && x.b < y.b) ? -1 : 1;
	return (links[0]->probability < links[1]->probability) -
	       (links[0]->probability > links[1]->probability);
}

static void
add_doubt(Doubts *doubts, Link link)
{
	if ((doubts->count & (doubts->count - 1)) == 0)
		doubts->at = resize_array(doubts->at, Link, 2 * (Size) doubts->count + 1);
	doubts->at[doubts->count++] = link;
}

/* The pair that stays has the sum of all their probabilities as its risk. */
static void
keep_best_between_entities(Doubts *doubts, Clusters *clusters)
{
	Ends previous = {0};
	uint32 kept = 0;

	qsort_interruptible(doubts->at, doubts->count, sizeof(Link), compare_doubts, clusters);
	for (uint32 i = 0; i < doubts->count; i++)
	{
		Ends entities = entities_of(&doubts->at[i], clusters);

		if (i == 0 || entities.a != previous.a || entities.b != previous.b)
			doubts->at[kept++] = doubts->at[i];
		doubts->at[kept - 1].risk += doubts->at[i].probability;
		previous = entities;
	}
	doubts->count = kept;
}

/* Among many pairs the best is likely by chance, so two entities are judged by the average. */
static void
weigh_missed_links(const Records *records, Doubts doubts, Clusters *clusters)
{
	uint32 *sizes = new_zeroed_array(uint32, records->count);

	for (uint32 row = 0; row < records->count; row++)
		sizes[cluster_of(clusters, row)] += records->originals[row] == row;
	for (Link *link = doubts.at; link < doubts.at + doubts.count; link++)
	{
		double pairs = (double) Max(sizes[cluster_of(clusters, link->a)], 1) *
		               Max(sizes[cluster_of(clusters, link->b)], 1);

		link->probability = (float) Min(link->risk / pairs, link->probability);
		link->risk = link_risk(link->probability, pairs);
	}
	pfree(sizes);
}

static bool
is_empty_record(const Records *records, uint32 row)
{
	for (int i = 0; i < records->model->nfields; i++)
		if (record_values(records, row)[i].length > 0)
			return false;
	return true;
}

Doubts
list_doubts(const Records *records, const Pairs *candidates, Clusters *clusters)
{
	const Model *model = records->model;
	Doubts doubts = {.at = new_array(Link, 1)};
	double least_score = log(LEAST_DOUBTFUL / (1 - LEAST_DOUBTFUL)) / model->steepness;

	for (uint32 i = 0; i < candidates->count; i++)
	{
		Ends ends = candidates->ends[i];

		CHECK_FOR_INTERRUPTS();
		if (candidates->scores[i] >= least_score && clusters_may_join(clusters, ends.a, ends.b))
			add_doubt(&doubts, (Link){ends.a, ends.b,
			                          (float) pair_probability(model, candidates->scores[i])});
	}
	/* Rows that read the same are worth a look, however little they say. */
	for (uint32 row = 0; row < records->count; row++)
		if (is_sought(records, row) && clusters_may_join(clusters, records->originals[row], row) &&
		    !is_empty_record(records, row))
			add_doubt(&doubts, (Link){records->originals[row], row, LEAST_DOUBTFUL});
	keep_best_between_entities(&doubts, clusters);
	weigh_missed_links(records, doubts, clusters);
	for (uint32 row = 0; row < clusters->raw->nrows; row++)
		if (cluster_of(clusters, row) == row && clusters->weakest[row].risk > 0)
			add_doubt(&doubts, clusters->weakest[row]);
	return doubts;
}
