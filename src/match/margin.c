/*
 * margin.c
 *	  Finds the score at which duplicates begin to outnumber the other pairs.
 *
 * Scores assume that features are independent.  They are not: papers by one author have alike
 * titles, and so far more such pairs score high than should.  But a histogram of the scores shows
 * it.  The other pairs fall off exponentially, and the duplicates are a bump on the right.  A
 * mixture of those two shapes is fitted, and the margin is a little below where they cross.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "match/competition.h"
#include "match/margin.h"
#include "match/score.h"

/* Each bin is one point of score wide.  The last takes all higher scores too. */
#define LOWEST_SCORE (-5)
#define BINS 60

#define ROUNDS 200

/* A small table keeps to the usual shapes, through this many imagined pairs. */
#define IMAGINED 5
#define USUAL_DECAY 0.4
#define USUAL_CENTRE (15 - LOWEST_SCORE)
#define USUAL_SPREAD 4

/* Neither shape may stretch or move so far that it takes the other's pairs. */
#define LEAST_DECAY 0.2
#define LEAST_CENTRE (5 - LOWEST_SCORE)
#define WIDTHS_ABOVE_ZERO 3

/* Of the seeds, at least this share are duplicates. */
#define LEAST_TRUE_SEEDS 0.3

/* Clustering asks for more than even odds, so the margin is this much below the crossing. */
#define ALLOWANCE 1.5

#define LEAST_STEEPNESS 0.6

typedef struct Histogram
{
	double open[BINS];    /* pairs that may be either */
	double vouched[BINS]; /* duplicates */
} Histogram;

/* Positions count in bins. */
typedef struct Shapes
{
	double nothers;
	double decay;
	double nsame;
	double centre;
	double width; /* of a logistic bump, whose tails are longer than a normal one's */
} Shapes;

static double
others_at(const Shapes *shapes, double bin)
{
	return shapes->nothers * (1 - exp(-shapes->decay)) * exp(-shapes->decay * bin);
}

static double
same_at(const Shapes *shapes, double bin)
{
	double tail = exp(-fabs(bin - shapes->centre) / shapes->width);

	return shapes->nsame * tail / (shapes->width * (1 + tail) * (1 + tail));
}

/* One round of expectation maximisation. */
static Shapes
improve(const Shapes *shapes, const Histogram *histogram, double least_same)
{
	double nothers = IMAGINED;
	double others_sum = IMAGINED;
	double nsame = 0;
	double same_sum = 0;
	double same_squares = 0;
	Shapes better;

	for (int bin = 0; bin < BINS; bin++)
	{
		double share =
			same_at(shapes, bin) / (same_at(shapes, bin) + others_at(shapes, bin) + DBL_MIN);
		double others = histogram->open[bin] * (1 - share);
		double same = histogram->open[bin] * share + histogram->vouched[bin];

		nothers += others;
		others_sum += others * bin;
		nsame += same;
		same_sum += same * bin;
		same_squares += same * (bin - shapes->centre) * (bin - shapes->centre);
	}
	better = (Shapes){.nothers = nothers,
	                  .decay = Max(log(1 + nothers / others_sum), LEAST_DECAY),
	                  .nsame = Max(nsame + 1, least_same),
	                  .centre = Max((same_sum + USUAL_CENTRE) / (nsame + 1), LEAST_CENTRE),
	                  .width = sqrt(3 * (same_squares + IMAGINED * USUAL_SPREAD * USUAL_SPREAD) /
	                                (nsame + IMAGINED)) /
	                           M_PI};
	better.width = Min(Max(better.width, 1), (better.centre + LOWEST_SCORE) / WIDTHS_ABOVE_ZERO);
	return better;
}

/*
 * What relatives explain is dealt with already, so such a pair counts only as far as they do not.
 */
static void
count_scores(const Learning *learning, const float *plain, Histogram *histogram)
{
	const Pairs *pairs = learning->candidates;

	for (uint32 i = 0; i < pairs->count; i++)
	{
		float score = learning->records->sources != NULL ? pairs->scores[i] : plain[i];
		bool is_sure = learning->is_vouched[i] || pairs->ends[i].a == pairs->ends[i].b;
		double *bins = learning->is_linked[i] && is_sure ? histogram->vouched : histogram->open;
		double unexplained;

		if (score < LOWEST_SCORE)
			continue;
		CHECK_FOR_INTERRUPTS();
		unexplained = expf(Min(pairs->scores[i] - score, 0));
		bins[(int) Min(score - LOWEST_SCORE, BINS - 1)] +=
			unexplained + (1 - unexplained) * sigmoid(pairs->scores[i]);
	}
}

static void
rescore(const Learning *learning, const float *plain)
{
	const Scorer *scorer = scorer_create(learning->model);
	Pairs *pairs = learning->candidates;

	for (uint32 i = 0; i < pairs->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		pairs->scores[i] = allow_for_relatives(scorer, pair_agreements(pairs, i), plain[i]);
	}
	if (learning->records->sources != NULL)
		discount_rivals(learning->records, pairs);
}

void
set_margin(Learning *learning)
{
	const Pairs *pairs = learning->candidates;
	const float *plain =
		memcpy(new_array(float, pairs->count), pairs->scores, pairs->count * sizeof(float));
	Shapes shapes = {
		.nothers = 1, .decay = USUAL_DECAY, .nsame = 1, .centre = USUAL_CENTRE, .width = 2.5};
	Histogram histogram = {0};
	int eighths = 0;

	Assert(learning->model->margin == 0);
	rescore(learning, plain);
	count_scores(learning, plain, &histogram);
	for (int round = 0; round < ROUNDS; round++)
		shapes = improve(&shapes, &histogram, LEAST_TRUE_SEEDS * learning->nseeds);
	while (eighths < 8 * shapes.centre &&
	       same_at(&shapes, eighths / 8.0) < others_at(&shapes, eighths / 8.0))
		eighths++;
	learning->model->margin = (float) Max(LOWEST_SCORE + eighths / 8.0 + 0.5 - ALLOWANCE, 0);
	learning->model->steepness =
		(float) Max(LEAST_STEEPNESS, Min(shapes.decay + 1 / shapes.width, 1));
	if (learning->model->margin > 0)
		rescore(learning, plain);
}
