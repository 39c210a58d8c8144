/*
 * learn.c
 *	  Learns the weights from the pairs themselves, with no labels.
 *
 * Some pairs are taken for duplicates.  Counting their levels gives weights, the weights give
 * scores, and clustering by the scores gives a better set of duplicates.  A few rounds of that are
 * enough.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/bitmapset.h"

#include "base/memory.h"
#include "base/progress.h"
#include "match/agglomerate.h"
#include "match/competition.h"
#include "match/difference.h"
#include "match/estimate.h"
#include "match/learn.h"
#include "match/margin.h"
#include "match/relatives.h"
#include "match/score.h"
#include "match/seeds.h"

#define ROUNDS 3

/* With this many pairs the first weights are good, and a round is dear. */
#define MANY_PAIRS 1500000
#define ROUNDS_IF_MANY 1

/* The pairs in an entity of this many records are duplicates, whatever their scores. */
#define VOUCHING_SIZE 8

/* Some rows are taken to be free, however many pairs are linked. */
#define LEAST_FREE 0.05

void
link_candidates(const Records *records, Pairs *candidates, Clusters *clusters)
{
	progress_phase(PHASE_CLUSTERING, 0);
	score_pairs(records->model, candidates);
	if (records->sources != NULL)
		discount_rivals(records, candidates);
	agglomerate(records, candidates, clusters);
}

/* What a person has said counts in full, whatever the scores. */
static void
heed_verdicts(Learning *learning)
{
	const Pairs *pairs = learning->candidates;

	for (uint32 i = 0; i < pairs->count && learning->verdicts != NULL; i++)
		if (learning->verdicts[i] != 0)
		{
			learning->is_linked[i] = learning->is_vouched[i] = learning->verdicts[i] > 0;
			learning->sureness[i] = 1;
		}
}

static int8 *
list_verdicts(const Pairs *pairs, const Clusters *given)
{
	int8 *verdicts = given->decided != NULL ? new_zeroed_array(int8, pairs->count) : NULL;
	bool same;

	for (uint32 i = 0; i < pairs->count && verdicts != NULL; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (clusters_are_decided(given, pairs->ends[i].a, pairs->ends[i].b, &same))
			verdicts[i] = same ? 1 : -1;
	}
	return verdicts;
}

static void
relink(Learning *learning, const Clusters *given)
{
	const Records *records = learning->records;
	const Pairs *pairs = learning->candidates;
	Clusters *clusters = clusters_copy(given);
	const uint32 *roots = clusters->sets.parent;
	uint32 *sizes = new_zeroed_array(uint32, records->count);

	agglomerate(records, pairs, clusters);
	union_find_flatten(&clusters->sets);
	for (uint32 row = 0; row < records->count; row++)
		sizes[roots[row]] += records->originals[row] == row;
	for (uint32 i = 0; i < pairs->count; i++)
	{
		Ends ends = pairs->ends[i];

		CHECK_FOR_INTERRUPTS();
		learning->is_linked[i] =
			ends.a == ends.b ? pairs->scores[i] > 0 : roots[ends.a] == roots[ends.b];
		learning->is_vouched[i] = sizes[roots[ends.a]] >= VOUCHING_SIZE;
		learning->sureness[i] = learning->is_linked[i] && !learning->is_vouched[i]
		                            ? (float) support_of(pairs->scores[i])
		                            : 1;
	}
	for (uint32 i = 0; i < learning->others.count; i++)
		learning->others_linked[i] =
			roots[learning->others.ends[i].a] == roots[learning->others.ends[i].b];
}

static int
count_sources(const Records *records)
{
	Bitmapset *seen = NULL;

	for (uint32 row = 0; row < records->count; row++)
		seen = bms_add_member(seen, (int) records->sources[row]);
	return bms_num_members(seen);
}

/* A row that has its partner from a source needs no other, so the odds are among the free rows. */
static void
allow_for_taken_rows(Learning *learning)
{
	const Records *records = learning->records;
	double taken = 2 * learning->nlinked / records->count / Max(count_sources(records) - 1, 1);

	learning->model->same.log_odds -= (float) (2 * log(Max(1 - taken, LEAST_FREE)));
}

/* From the pairs that are linked to a whole model, and the candidates' scores by it. */
static void
fit_model(Learning *learning, bool is_first)
{
	Model *model = learning->model;

	heed_verdicts(learning);
	estimate_chances(learning, !is_first && learning->nseeds > 0);
	if (is_first)
		learning->nseeds = learning->nlinked;
	if (learning->records->sources != NULL)
		allow_for_taken_rows(learning);
	model->nrelatives = 0;
	model->margin = 0;
	score_pairs(model, learning->candidates);
	find_relatives(learning);
	set_margin(learning);
}

static Learning
begin_learning(Model *model, const Records *records, Pairs *candidates)
{
	Learning learning = {.model = model,
	                     .records = records,
	                     .candidates = candidates,
	                     .others = other_pairs(records, candidates),
	                     .is_linked = new_zeroed_array(bool, candidates->count),
	                     .is_vouched = new_zeroed_array(bool, candidates->count),
	                     .sureness = new_array(float, candidates->count)};

	learning.others_linked = new_zeroed_array(bool, learning.others.count);
	for (uint32 i = 0; i < candidates->count; i++)
		learning.sureness[i] = 1;
	return learning;
}

void
learn_and_link(Model *model, const Records *records, Pairs *candidates, Clusters *clusters)
{
	MemoryContext memory = new_context("mdclean learning");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	MemoryContext per_round = new_context("mdclean round");
	Learning learning = begin_learning(model, records, candidates);
	int rounds = candidates->count >= MANY_PAIRS ? ROUNDS_IF_MANY : ROUNDS;

	learning.verdicts = list_verdicts(candidates, clusters);
	MemoryContextSwitchTo(per_round);
	progress_phase(PHASE_LEARNING, rounds + 1);
	estimate_chances(&learning, false);
	weigh_information(&learning);
	choose_seeds(&learning);
	fit_model(&learning, true);
	for (int round = 0; round < rounds; round++)
	{
		progress_advance(1);
		MemoryContextReset(per_round);
		relink(&learning, clusters);
		keep_seeds(&learning);
		fit_model(&learning, false);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	progress_phase(PHASE_CLUSTERING, 0);
	agglomerate(records, candidates, clusters);
}
