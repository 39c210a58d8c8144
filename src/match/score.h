/*
 * score.h
 *	  The odds that two records are duplicates, from the levels at which they agree.
 */
#ifndef MDCLEAN_SCORE_H
#define MDCLEAN_SCORE_H

#include <math.h>

#include "match/pairs.h"

/* A pair with a lower score cannot matter, to a cluster or as relatives. */
#define HOPELESS (-12)

/* The weights of one class of pairs against strangers: logarithms of ratios of chances. */
typedef struct ClassWeights
{
	float prior;
	float of_level[MAX_FEATURES][MAX_LEVELS];

	/* How much of that level is due to a shared value, and so grows with the value's rarity. */
	float shared[MAX_FEATURES][MAX_LEVELS];
} ClassWeights;

typedef struct Scorer
{
	const Model *model;
	float log_movers;
	float log_stayers;
	int ncontacts;
	int contacts[MAX_FEATURES]; /* the features that change with a move */
	ClassWeights same;
	ClassWeights relatives[MAX_RELATIVES];
} Scorer;

extern Scorer *scorer_create(const Model *model);

/* What one feature adds to the log-odds of duplicates against strangers. */
extern float feature_weight(const Scorer *scorer, int feature, Agreement agreement);

/* The sum of that over the features that change with a move. */
extern float contact_weight(const Scorer *scorer, const Agreement *agreements);

extern float score_against_strangers(const Scorer *scorer, const Agreement *agreements);

/* The log-odds of duplicates against strangers and relatives together. */
extern float pair_score(const Scorer *scorer, const Agreement *agreements);

extern bool are_variants(const Model *model, const Agreement *agreements);

/* The one from the other. */
extern float allow_for_relatives(const Scorer *scorer, const Agreement *agreements,
                                 float against_strangers);

extern void score_pairs(const Model *model, Pairs *pairs);

static inline double
sigmoid(double log_odds)
{
	return 1 / (1 + exp(-log_odds));
}

/*
 * For how much a pair counts, from 0 to 1.  Features are not independent, so scores are too sure.
 */
static inline double
support_of(float score)
{
	return sigmoid(score / 2);
}

/* That a pair with this score is a duplicate. */
static inline double
pair_probability(const Model *model, float score)
{
	return sigmoid(model->steepness * score);
}

/* The same for a pair that joins two clusters, where it is held below certainty if it looks odd. */
extern double link_probability(const Model *model, float score, const Agreement *agreements);

#endif
