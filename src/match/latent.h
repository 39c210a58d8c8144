/*
 * latent.h
 *	  Sorts pairs into classes by their levels, with no labels.
 */
#ifndef MDCLEAN_LATENT_H
#define MDCLEAN_LATENT_H

#include "join/union_find.h"
#include "match/pairs.h"

#define MAX_CLASSES 7

typedef struct LatentClass
{
	double size; /* in pairs */
	float chances[MAX_FEATURES][MAX_LEVELS];
	float filled[MAX_FEATURES]; /* the share of its pairs in which a feature is not missing */
} LatentClass;

typedef struct Mixture
{
	int count;
	LatentClass classes[MAX_CLASSES];
} Mixture;

/*
 * Fits at most this many classes to the chosen pairs.  The first starts as duplicates are expected
 * to be.
 */
extern Mixture *fit_mixture(const Model *model, const Pairs *pairs, Members chosen, int nclasses);

extern int likeliest_class(const Model *model, const Mixture *mixture, const Agreement *agreements);

#endif
