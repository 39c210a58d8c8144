/*
 * estimate.c
 *	  The chances of each level among duplicates and among strangers, by counting.
 *
 * These are Fellegi and Sunter's m and u.  Each count starts with some imagined pairs that are as
 * kinds.c expects, which is all that a table of ten rows has to go by.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "match/estimate.h"
#include "match/score.h"

#define IMAGINED_DUPLICATES 10
#define IMAGINED_STRANGERS 300

/* With this many strangers, a level that none has is still given half of one. */
#define MANY_STRANGERS 1000

/* What is expected of moves, and for how many pairs that counts. */
#define USUAL_MOVERS 0.05
#define IMAGINED_FOR_MOVERS 20

/* A table that shows no duplicates is still expected to get this many for each record. */
#define LEAST_DUPLICATES 0.002

/* Fewer linked pairs in the sample would each stand for far too many. */
#define ENOUGH_SAMPLED 50

typedef struct Counts
{
	double pairs;
	double of_level[MAX_FEATURES][MAX_LEVELS];
	double rarities[MAX_FEATURES][MAX_LEVELS]; /* the sum of one over each value's count */
} Counts;

typedef struct Counting
{
	const Scorer *scorer;              /* by the last estimate; NULL before the first */
	double inverses[PG_UINT8_MAX + 1]; /* by Commonness */
	Counts linked;
	Counts stayed; /* the linked pairs, as far as neither has moved */
	Counts unlinked;
} Counting;

static void
count_pair(const Counting *counting, Counts *counts, const Agreement *agreements, int nfeatures,
           double weight)
{
	counts->pairs += weight;
	for (int i = 0; i < nfeatures; i++)
	{
		counts->of_level[i][agreements[i].level] += weight;
		counts->rarities[i][agreements[i].level] +=
			weight * counting->inverses[agreements[i].commonness];
	}
}

static void
count_linked(Counting *counting, const Pairs *pairs, uint32 pair, double weight)
{
	const Scorer *scorer = counting->scorer;
	const Agreement *agreements = pair_agreements(pairs, pair);
	double stayed = scorer == NULL
	                    ? 1
	                    : sigmoid(scorer->log_stayers + contact_weight(scorer, agreements) -
	                              scorer->log_movers);

	count_pair(counting, &counting->linked, agreements, pairs->nfeatures, weight);
	count_pair(counting, &counting->stayed, agreements, pairs->nfeatures, weight * stayed);
}

/*
 * A pair that scores high and is not linked yet may be a duplicate, so it counts less as strangers.
 */
static void
count_candidates(Counting *counting, const Learning *learning, bool has_scores)
{
	const Pairs *pairs = learning->candidates;

	for (uint32 i = 0; i < pairs->count; i++)
	{
		bool is_open = learning->verdicts == NULL || learning->verdicts[i] == 0;

		CHECK_FOR_INTERRUPTS();
		if (learning->is_linked[i])
			count_linked(counting, pairs, i, learning->sureness[i]);
		else
			count_pair(counting, &counting->unlinked, pair_agreements(pairs, i), pairs->nfeatures,
			           has_scores && is_open && pairs->scores[i] > HOPELESS
			               ? support_of(-(pairs->scores[i] + learning->model->margin))
			               : 1);
	}
}

static void
count_others(Counting *counting, const Learning *learning)
{
	const Pairs *pairs = &learning->others;
	uint32 nlinked = 0;

	for (uint32 i = 0; i < pairs->count; i++)
		nlinked += learning->others_linked[i];
	for (uint32 i = 0; i < pairs->count; i++)
		if (!learning->others_linked[i])
			count_pair(counting, &counting->unlinked, pair_agreements(pairs, i), pairs->nfeatures,
			           pairs->weights[i]);
		else if (nlinked >= ENOUGH_SAMPLED)
			count_linked(counting, pairs, i, pairs->weights[i]);
}

static void
set_chances(Model *model, int position, const Counts *same, const Counts *unlinked)
{
	Feature *feature = &model->features[position];
	const KindInfo *kind = &kinds[feature->kind];
	const double *duplicates = same->of_level[position];
	const double *strangers = unlinked->of_level[position];
	double nduplicates = Max(same->pairs - duplicates[LEVEL_MISSING], 0);
	double nstrangers = Max(unlinked->pairs - strangers[LEVEL_MISSING], 0);

	for (int level = 0; level < kind->nlevels; level++)
	{
		model->same.chances[position][level] =
			(float) ((duplicates[level] + IMAGINED_DUPLICATES * kind->levels[level].same) /
		             (nduplicates + IMAGINED_DUPLICATES));
		feature->random[level] =
			(float) ((strangers[level] + IMAGINED_STRANGERS * kind->levels[level].random +
		              (nstrangers > MANY_STRANGERS ? 0.5 : 0)) /
		             (nstrangers + IMAGINED_STRANGERS));
		feature->usual[level] =
			(float) log((strangers[level] + 1) / (unlinked->rarities[position][level] + 1));
	}
}

void
estimate_chances(Learning *learning, bool has_scores)
{
	Model *model = learning->model;
	Counting *counting = new_object(Counting);

	counting->scorer = model->movers > 0 ? scorer_create(model) : NULL;
	for (int i = 0; i <= PG_UINT8_MAX; i++)
		counting->inverses[i] = 1 / count_of_commonness(i);
	count_candidates(counting, learning, has_scores);
	count_others(counting, learning);

	learning->nlinked = counting->linked.pairs;
	learning->nunlinked = counting->unlinked.pairs;
	for (int i = 0; i < model->nfeatures; i++)
		set_chances(model, i,
		            model->fields[model->features[i].field].role == ROLE_CONTACT
		                ? &counting->stayed
		                : &counting->linked,
		            &counting->unlinked);
	model->movers =
		(float) ((learning->nlinked - counting->stayed.pairs + USUAL_MOVERS * IMAGINED_FOR_MOVERS) /
	             (learning->nlinked + IMAGINED_FOR_MOVERS));
	model->same.log_odds = (float) log(
		(learning->nlinked + 1 + LEAST_DUPLICATES * model->nrecords) / (learning->nunlinked + 1));
	pfree(counting);
}
