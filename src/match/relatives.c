/*
 * relatives.c
 *	  Finds the kinds of pair that are alike and not the same, such as members of one household.
 *
 * The pairs that score well and are not linked are sorted into classes.  A class that is large, and
 * clearly differs in something, describes relatives.  The others are duplicates that were missed.
 */
#include "postgres.h"

#include <math.h>

#include "base/memory.h"
#include "match/difference.h"
#include "match/relatives.h"

#define RELATIVE_CLASSES 5

StaticAssertDecl(RELATIVE_CLASSES <= MAX_RELATIVES, "a model must have room for all");

/* Pairs with a lower score are near to nothing. */
#define LEAST_NEAR (-3)

/* A class differs clearly with this own difference, or a difference this far above the seeds'. */
#define OWN_DIFFERENCE 0.7
#define MORE_DIFFERENCE 0.45
#define MOST_SEED_DIFFERENCE 0.3

/* In a register, the rows of one entity differ in everything but the name. */
#define OWN_DIFFERENCE_IN_REGISTER 0.5

/* The least size of a class, as a share of the linked pairs. */
#define LEAST_SIZE 0.25

/* Where relatives agree less than this in something of their own, they share it only by chance. */
#define SELDOM_AGREES 0.45
#define SHARED_BY_CHANCE 0.005F

static bool
describes_relatives(const Learning *learning, const LatentClass *class)
{
	double own = own_difference(learning, class);

	if (class->size < LEAST_SIZE * learning->nlinked || class->size == 0 ||
	    (learning->is_register && own < OWN_DIFFERENCE_IN_REGISTER))
		return false;
	return own >= OWN_DIFFERENCE ||
	       class_difference(learning, class) >=
	           Min(learning->least_difference, MOST_SEED_DIFFERENCE) + MORE_DIFFERENCE;
}

/*
 * A class takes in some missed duplicates, which must not teach it that relatives share a birthday.
 */
static void
leave_out_duplicates(const Model *model, PairClass *relatives)
{
	for (int i = 0; i < model->nfeatures; i++)
	{
		const KindInfo *kind = &kinds[model->features[i].kind];
		float *chances = relatives->chances[i];

		if (model->fields[model->features[i].field].role != ROLE_OWN ||
		    mean_agreement(model, i, chances) > SELDOM_AGREES)
			continue;
		for (int level = 0; level < kind->nlevels; level++)
			if (kind->levels[level].agreement >= 0.9)
				chances[level] = Min(chances[level],
				                     Max(SHARED_BY_CHANCE, 2 * model->features[i].random[level]));
	}
}

void
find_relatives(Learning *learning)
{
	Model *model = learning->model;
	const Pairs *pairs = learning->candidates;
	Members near = {.at = new_array(uint32, pairs->count)};
	const Mixture *mixture;

	model->nrelatives = 0;
	for (uint32 i = 0; i < pairs->count; i++)
		if (!learning->is_linked[i] && pairs->scores[i] > LEAST_NEAR)
			near.at[near.count++] = i;
	if (near.count == 0)
		return;
	mixture = fit_mixture(model, pairs, near, RELATIVE_CLASSES);
	for (const LatentClass *class = mixture->classes; class < mixture->classes + mixture->count;
	     class ++)
	{
		PairClass *relatives = &model->relatives[model->nrelatives];

		if (!describes_relatives(learning, class))
			continue;
		relatives->log_odds = (float) log(class->size / Max(learning->nunlinked, class->size));
		memcpy(relatives->chances, class->chances, sizeof(class->chances));
		leave_out_duplicates(model, relatives);
		model->nrelatives++;
	}
}
