/*
 * score.c
 *	  The odds that two records are duplicates, from the levels at which they agree.
 *
 * This is Fellegi and Sunter's sum of weights, with one addition: a pair that is no duplicate need
 * not be strangers.  Each class of relatives has its own sum, and what it explains does not count.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "match/score.h"

/* Variants score no more than this, whatever else agrees. */
#define VARIANT_SCORE (-4)

/* Just short of what a merge asks for by default. */
#define MOST_IF_ODD 0.98

static void
weigh_class(const Model *model, const PairClass *class, ClassWeights *weights)
{
	weights->prior = class->log_odds;
	for (int i = 0; i < model->nfeatures; i++)
		for (int level = 0; level < kinds[model->features[i].kind].nlevels; level++)
		{
			float ratio = class->chances[i][level] / model->features[i].random[level];

			if (class == &model->same && is_variant(model->features[i].kind, level))
				ratio = Min(ratio, 1);
			weights->of_level[i][level] = logf(ratio);
			weights->shared[i][level] = class == &model->same ? 1 : Max(0, 1 - 1 / ratio);
		}
}

Scorer *
scorer_create(const Model *model)
{
	Scorer *scorer = new_object(Scorer);

	scorer->model = model;
	scorer->log_movers = logf(Max(model->movers, 1e-30F));
	scorer->log_stayers = logf(1 - model->movers);
	for (int i = 0; i < model->nfeatures; i++)
		if (model->fields[model->features[i].field].role == ROLE_CONTACT)
			scorer->contacts[scorer->ncontacts++] = i;
	weigh_class(model, &model->same, &scorer->same);
	for (int i = 0; i < model->nrelatives; i++)
		weigh_class(model, &model->relatives[i], &scorer->relatives[i]);
	return scorer;
}

static inline float
class_weight(const Model *model, const ClassWeights *weights, int feature, Agreement agreement)
{
	float rarer = model->features[feature].usual[agreement.level] -
	              (float) agreement.commonness / COMMONNESS_PER_NAT;

	return weights->of_level[feature][agreement.level] +
	       weights->shared[feature][agreement.level] * rarer;
}

static inline float
class_score(const Model *model, const ClassWeights *weights, const Agreement *agreements)
{
	float score = weights->prior;

	for (int i = 0; i < model->nfeatures; i++)
		score += class_weight(model, weights, i, agreements[i]);
	return score;
}

float
feature_weight(const Scorer *scorer, int feature, Agreement agreement)
{
	return class_weight(scorer->model, &scorer->same, feature, agreement);
}

static inline float
log_sum(float a, float b)
{
	float gap = fabsf(a - b);

	return Max(a, b) + (gap < 6 ? log1pf(expf(-gap)) : 0);
}

float
contact_weight(const Scorer *scorer, const Agreement *agreements)
{
	float sum = 0;

	for (int i = 0; i < scorer->ncontacts; i++)
		sum += feature_weight(scorer, scorer->contacts[i], agreements[scorer->contacts[i]]);
	return sum;
}

float
score_against_strangers(const Scorer *scorer, const Agreement *agreements)
{
	float contacts = contact_weight(scorer, agreements);

	return class_score(scorer->model, &scorer->same, agreements) - contacts +
	       log_sum(scorer->log_stayers + contacts, scorer->log_movers);
}

bool
are_variants(const Model *model, const Agreement *agreements)
{
	for (int i = 0; i < model->nfeatures; i++)
		if (is_variant(model->features[i].kind, agreements[i].level))
			return true;
	return false;
}

/*
 * Relatives differ in something.  A table with no duplicates would otherwise teach that even a row
 * which is entered again, just as it is, is more likely a twin.
 */
static bool
are_identical(const Model *model, const Agreement *agreements)
{
	int equal = 0;
	int own = 0;

	for (int i = 0; i < model->nfeatures; i++)
	{
		Kind kind = model->features[i].kind;

		if (kind == KIND_NUMBERS || agreements[i].level == LEVEL_MISSING)
			continue;
		if (agreements[i].level != kinds[kind].nlevels - 1)
			return false;
		equal++;
		own += model->fields[model->features[i].field].role == ROLE_OWN;
	}
	return own >= 2 || equal == model->nfields;
}

float
allow_for_relatives(const Scorer *scorer, const Agreement *agreements, float against_strangers)
{
	const Model *model = scorer->model;
	float others = model->margin;

	if (against_strangers <= HOPELESS || are_identical(model, agreements))
		return against_strangers - others;
	for (int i = 0; i < model->nrelatives; i++)
		others = log_sum(others, class_score(model, &scorer->relatives[i], agreements));
	return are_variants(model, agreements) ? Min(against_strangers - others, VARIANT_SCORE)
	                                       : against_strangers - others;
}

float
pair_score(const Scorer *scorer, const Agreement *agreements)
{
	return allow_for_relatives(scorer, agreements, score_against_strangers(scorer, agreements));
}

void
score_pairs(const Model *model, Pairs *pairs)
{
	Scorer *scorer = scorer_create(model);

	for (uint32 i = 0; i < pairs->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		pairs->scores[i] = pair_score(scorer, pair_agreements(pairs, i));
	}
	pfree(scorer);
}

/* Whether it is the same value, typed with or without a slip. */
static bool
is_the_same(Kind kind, Level level)
{
	if (kind == KIND_NUMBERS)
		return level == NUMBERS_SAME_MODEL;
	if (kind != KIND_WORD && has_words(kind))
		return level >= TEXT_SLIPS;
	return kinds[kind].levels[level].agreement >= 0.75;
}

/*
 * The weights cannot know a rare kind of look-alike, such as two branches at one address.  Those
 * show in one of two ways.  The names differ and nothing else of a record's own is the same; or
 * more of the lasting values differ than own ones are the same.
 */
double
link_probability(const Model *model, float score, const Agreement *agreements)
{
	bool has_name = false;
	int same = 0;
	int differing = 0;

	for (int i = 0; i < model->nfeatures; i++)
	{
		Kind kind = model->features[i].kind;
		Role role = model->fields[model->features[i].field].role;

		if (agreements[i].level == LEVEL_MISSING || role == ROLE_CONTACT)
			continue;
		has_name |= role == ROLE_OWN && has_trigrams(kind);
		same += role == ROLE_OWN && is_the_same(kind, agreements[i].level);
		differing += kind != KIND_NUMBERS && kinds[kind].levels[agreements[i].level].agreement == 0;
	}
	if ((has_name && same == 0) || differing > Max(same, 1))
		return Min(pair_probability(model, score), MOST_IF_ODD);
	return pair_probability(model, score);
}
