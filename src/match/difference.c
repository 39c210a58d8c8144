/*
 * difference.c
 *	  How far the pairs of a class are from being duplicates.
 */
#include "postgres.h"

#include <math.h>

#include "match/difference.h"

/* A feature differs not at all from this mean agreement up, and wholly from this down. */
#define AGREES_FROM 0.45
#define DIFFERS_FROM 0.15

/* No feature says more than if it were equal by chance this rarely. */
#define LEAST_CHANCE 1e-5

/* Relatives differ in what is their own, and movers in what is shared. */
static const double role_weights[] = {
	[ROLE_UNKNOWN] = 1, [ROLE_OWN] = 2, [ROLE_SHARED] = 0.4, [ROLE_CONTACT] = 0.4};

/* The numbers in a title tell its products or volumes apart; those in a street say less. */
void
weigh_information(Learning *learning)
{
	const Model *model = learning->model;

	for (int i = 0; i < model->nfeatures; i++)
	{
		const Feature *feature = &model->features[i];
		Role role = model->fields[feature->field].role;

		learning->information[i] =
			-log(Max(feature->random[kinds[feature->kind].nlevels - 1], LEAST_CHANCE)) *
			role_weights[role];
		if (feature->kind == KIND_NUMBERS)
			learning->information[i] *= role == ROLE_OWN ? 2 : 0.5;
	}
}

double
mean_agreement(const Model *model, int feature, const float *chances)
{
	const KindInfo *kind = &kinds[model->features[feature].kind];
	double sum = 0;

	for (int level = 0; level < kind->nlevels; level++)
		sum += chances[level] * kind->levels[level].agreement;
	return sum;
}

/* Duplicates must differ in a unique column, so that says nothing. */
static double
difference(const Learning *learning, const LatentClass *class, bool only_own)
{
	const Model *model = learning->model;
	double all = 0;
	double differing = 0;

	for (int i = 0; i < model->nfeatures; i++)
	{
		const Field *field = &model->fields[model->features[i].field];
		double weight = learning->information[i] * class->filled[i];
		double share = (AGREES_FROM - mean_agreement(model, i, class->chances[i])) /
		               (AGREES_FROM - DIFFERS_FROM);

		if (field->is_unique || (only_own && field->role != ROLE_OWN))
			continue;
		all += weight;
		differing += weight * Max(0, Min(share, 1));
	}
	return all > 0 ? differing / all : 0;
}

double
class_difference(const Learning *learning, const LatentClass *class)
{
	return difference(learning, class, false);
}

double
own_difference(const Learning *learning, const LatentClass *class)
{
	return difference(learning, class, true);
}
