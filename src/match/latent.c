/*
 * latent.c
 *	  Sorts pairs into classes by their levels, with no labels.
 *
 * This is expectation maximisation for a mixture in which, within a class, features are
 * independent.  It finds only the nearest optimum, so where the classes start matters.  Each starts
 * from the pair whose like the classes before it explain worst, and nothing is left to chance.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "match/latent.h"

#define MAX_SAMPLE 20000
#define ROUNDS 12
#define SETTLING_ROUNDS 3 /* after each class is added */

/* To choose a start, this many pairs are each tried on a sample of this many. */
#define TRIED_STARTS 100
#define TRIAL_SAMPLE 1500

/* The pairs' worth of expectation that a class starts its counts with. */
#define SMOOTHING 0.5

typedef struct Sample
{
	const Model *model;
	uint32 count;
	Level *levels; /* by pair, then by feature */
} Sample;

static Sample
draw_sample(const Model *model, const Pairs *pairs, Members chosen)
{
	Sample sample = {.model = model, .count = Min(chosen.count, MAX_SAMPLE)};

	sample.levels = new_array(Level, (Size) sample.count * model->nfeatures);
	for (uint32 i = 0; i < sample.count; i++)
	{
		const Agreement *agreements =
			pair_agreements(pairs, chosen.at[(uint64) i * chosen.count / sample.count]);

		for (int feature = 0; feature < model->nfeatures; feature++)
			sample.levels[(Size) i * model->nfeatures + feature] = agreements[feature].level;
	}
	return sample;
}

static inline const Level *
sampled(const Sample *sample, uint32 pair)
{
	return sample->levels + (Size) pair * sample->model->nfeatures;
}

/* A missing feature has a chance of 1 in every class. */
static inline double
likelihood(const Model *model, const LatentClass *class, const Level *levels)
{
	double product = class->size;

	for (int i = 0; i < model->nfeatures; i++)
		product *= class->chances[i][levels[i]];
	return product;
}

static double
mixture_likelihood(const Model *model, const Mixture *mixture, const Level *levels, double *parts)
{
	double sum = DBL_MIN;

	for (int i = 0; i < mixture->count; i++)
		sum += parts[i] = likelihood(model, &mixture->classes[i], levels);
	return sum;
}

/*
 * Duplicates in the features in which the pair agrees, and in the rest as it is or as strangers
 * are.
 */
static LatentClass
class_like(const Model *model, const Level *levels, double size)
{
	LatentClass class = {.size = size};

	for (int i = 0; i < model->nfeatures; i++)
	{
		const KindInfo *kind = &kinds[model->features[i].kind];
		float agreement = levels == NULL               ? 1
		                  : levels[i] == LEVEL_MISSING ? 0.5F
		                                               : kind->levels[levels[i]].agreement;
		float own = levels != NULL && levels[i] != LEVEL_MISSING ? 0.3F : 0;

		for (int level = 0; level < kind->nlevels; level++)
			class.chances[i][level] = (1 - own) * (agreement * kind->levels[level].same +
			                                       (1 - agreement) * kind->levels[level].random) +
			                          (levels != NULL && level == levels[i] ? own : 0);
		class.chances[i][LEVEL_MISSING] = 1;
	}
	return class;
}

static void
add_class(const Sample *sample, Mixture *mixture)
{
	uint32 step = sample->count / TRIAL_SAMPLE + 1;
	double *before = new_array(double, sample->count);
	double parts[MAX_CLASSES];
	double best_gain = -1;

	for (uint32 i = 0; i < sample->count; i += step)
		before[i] = mixture_likelihood(sample->model, mixture, sampled(sample, i), parts);
	for (uint32 start = 0; start < sample->count; start += sample->count / TRIED_STARTS + 1)
	{
		LatentClass class = class_like(sample->model, sampled(sample, start), sample->count / 4.0);
		double gain = 0;

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < sample->count; i += step)
			gain += Max(
				log(likelihood(sample->model, &class, sampled(sample, i)) / before[i] + DBL_MIN),
				0);
		if (gain > best_gain)
			mixture->classes[mixture->count] = class;
		best_gain = Max(best_gain, gain);
	}
	mixture->count++;
	pfree(before);
}

static void
update_class(const Model *model, double counts[MAX_FEATURES][MAX_LEVELS], double size,
             LatentClass *class)
{
	class->size = size;
	for (int i = 0; i < model->nfeatures; i++)
	{
		const KindInfo *kind = &kinds[model->features[i].kind];
		double filled = size - counts[i][LEVEL_MISSING];

		class->filled[i] = (float) (filled / Max(size, 1e-9));
		for (int level = 0; level < kind->nlevels; level++)
			class->chances[i][level] =
				(float) ((counts[i][level] +
			              SMOOTHING * (kind->levels[level].same + kind->levels[level].random) / 2) /
			             (filled + SMOOTHING));
	}
}

static void
improve(const Sample *sample, Mixture *mixture)
{
	const Model *model = sample->model;
	double counts[MAX_CLASSES][MAX_FEATURES][MAX_LEVELS] = {0};
	double sizes[MAX_CLASSES] = {0};
	double parts[MAX_CLASSES];

	CHECK_FOR_INTERRUPTS();
	for (uint32 pair = 0; pair < sample->count; pair++)
	{
		const Level *levels = sampled(sample, pair);
		double sum = mixture_likelihood(model, mixture, levels, parts);

		for (int class = 0; class < mixture->count; class ++)
		{
			double share = parts[class] / sum;

			if (share < 1e-4)
				continue;
			sizes[class] += share;
			for (int i = 0; i < model->nfeatures; i++)
				counts[class][i][levels[i]] += share;
		}
	}
	for (int class = 0; class < mixture->count; class ++)
		update_class(model, counts[class], sizes[class], &mixture->classes[class]);
}

Mixture *
fit_mixture(const Model *model, const Pairs *pairs, Members chosen, int nclasses)
{
	Sample sample = draw_sample(model, pairs, chosen);
	Mixture *mixture = new_object(Mixture);

	Assert(nclasses <= MAX_CLASSES && chosen.count > 0);
	mixture->classes[mixture->count++] = class_like(model, NULL, sample.count / 4.0);
	while (mixture->count < nclasses)
	{
		add_class(&sample, mixture);
		for (int round = 0; round < SETTLING_ROUNDS; round++)
			improve(&sample, mixture);
	}
	for (int round = 0; round < ROUNDS; round++)
		improve(&sample, mixture);
	for (int i = 0; i < mixture->count; i++)
		mixture->classes[i].size *= (double) chosen.count / sample.count;
	pfree(sample.levels);
	return mixture;
}

int
likeliest_class(const Model *model, const Mixture *mixture, const Agreement *agreements)
{
	Level levels[MAX_FEATURES];
	double parts[MAX_CLASSES];
	int best = 0;

	for (int i = 0; i < model->nfeatures; i++)
		levels[i] = agreements[i].level;
	mixture_likelihood(model, mixture, levels, parts);
	for (int i = 1; i < mixture->count; i++)
		best = parts[i] > parts[best] ? i : best;
	return best;
}
