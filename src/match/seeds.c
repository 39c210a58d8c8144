/*
 * seeds.c
 *	  The first pairs that are taken for duplicates, before anything has been learned.
 *
 * Rows that are each other's best are duplicates, relatives, or merely the nearest there is.  They
 * are sorted into classes, and the least different classes are the seeds.  In a table with no
 * duplicates those would be relatives, so a class that differs in what is a record's own is never
 * taken.  Exact copies are seeds too, unless chance explains them.
 *
 * A register is the exception: a list of firms, say, in which hundreds of rows have one name and
 * little else in common.  There the best pairs are all copies, and teach nothing, so the name gives
 * the seeds.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "match/difference.h"
#include "match/score.h"
#include "match/seeds.h"

#define SEED_CLASSES 4

/* A class is kept if its difference is this near the least, and its own difference at most this. */
#define NEARLY_LEAST 0.1
#define MOST_OWN_DIFFERENCE 0.5

/* In a register a row has this many namesakes, and this many times what its words would give. */
#define REGISTER_NAMESAKES 5
#define REGISTER_EXCESS 4

#define NO_PAIR PG_UINT32_MAX

static Members
mutual_best(const Records *records, const Pairs *pairs)
{
	uint32 *best = memset(new_array(uint32, records->count), 0xff, records->count * sizeof(uint32));
	Members mutual = {.at = new_array(uint32, records->count)};

	for (uint32 i = 0; i < pairs->count; i++)
		for (int end = 0; end < 2 && pairs->ends[i].a != pairs->ends[i].b; end++)
		{
			uint32 *own = &best[end ? pairs->ends[i].b : pairs->ends[i].a];

			if (*own == NO_PAIR || pairs->scores[i] > pairs->scores[*own])
				*own = i;
		}
	for (uint32 i = 0; i < pairs->count; i++)
		if (best[pairs->ends[i].a] == i && best[pairs->ends[i].b] == i)
			mutual.at[mutual.count++] = i;
	pfree(best);
	return mutual;
}

/* Strangers do not share a mailbox, though a table with nothing else in it cannot show that. */
static bool
has_email(const Model *model, const Agreement *agreements)
{
	for (int i = 0; i < model->nfeatures; i++)
		if (model->features[i].kind == KIND_EMAIL && agreements[i].level != LEVEL_MISSING)
			return true;
	return false;
}

static void
seed_copies(Learning *learning)
{
	const Pairs *pairs = learning->candidates;

	for (uint32 i = 0; i < pairs->count; i++)
		learning->is_linked[i] =
			pairs->ends[i].a == pairs->ends[i].b &&
			(pairs->scores[i] > 0 || has_email(learning->model, pair_agreements(pairs, i)));
}

static void
seed_by_classes(Learning *learning)
{
	const Model *model = learning->model;
	Pairs *pairs = learning->candidates;
	bool is_kept[MAX_CLASSES];
	const Mixture *mixture;
	Members mutual;

	score_pairs(model, pairs);
	mutual = mutual_best(learning->records, pairs);
	seed_copies(learning);
	if (mutual.count == 0)
		return;
	mixture = fit_mixture(model, pairs, mutual, SEED_CLASSES);
	learning->least_difference = 1;
	for (int i = 0; i < mixture->count; i++)
		if (mixture->classes[i].size >= 0.5)
			learning->least_difference =
				Min(learning->least_difference, class_difference(learning, &mixture->classes[i]));
	for (int i = 0; i < mixture->count; i++)
		is_kept[i] = class_difference(learning, &mixture->classes[i]) <=
		                 learning->least_difference + NEARLY_LEAST &&
		             own_difference(learning, &mixture->classes[i]) <= MOST_OWN_DIFFERENCE;
	for (uint32 i = 0; i < mutual.count; i++)
		learning->is_linked[mutual.at[i]] =
			is_kept[likeliest_class(model, mixture, pair_agreements(pairs, mutual.at[i]))];
}

/* How many other records would have this name if its words met by chance, as those of people do. */
static double
namesakes_by_chance(const Model *model, Span name)
{
	double expected = model->nrecords;

	if (count_words(name) == 1)
		return expected;
	for (Span word; next_word(&name, &word);)
		expected *=
			Min(1, count_of_commonness(commonness_of(&model->frequencies, span_hash(word))) /
		               model->nrecords);
	return expected;
}

static bool
is_register(const Records *records)
{
	const Model *model = records->model;
	double observed = 0;
	double by_chance = 0;

	for (uint32 row = 0; row < records->count && model->sole_name >= 0; row++)
	{
		const Value *name = &record_values(records, row)[model->sole_name];
		double namesakes = count_of_commonness(name->commonness) - 1;

		CHECK_FOR_INTERRUPTS();
		if (!is_compared(records, row) || name->length == 0)
			continue;
		observed += namesakes;
		by_chance += Min(namesakes_by_chance(model, value_span(records, name)), namesakes);
	}
	return records->sources == NULL && observed > (double) REGISTER_NAMESAKES * model->nrecords &&
	       observed > REGISTER_EXCESS * by_chance;
}

static void
link_namesakes(const Model *model, const Pairs *pairs, bool *is_linked)
{
	int feature = 0;

	while (model->features[feature].field != model->sole_name)
		feature++;
	for (uint32 i = 0; i < pairs->count; i++)
	{
		Level level = pair_agreements(pairs, i)[feature].level;

		is_linked[i] |= level >= TEXT_LARGE_PART && level <= TEXT_EQUAL;
	}
}

void
keep_seeds(Learning *learning)
{
	if (!learning->is_register)
		return;
	link_namesakes(learning->model, learning->candidates, learning->is_linked);
	link_namesakes(learning->model, &learning->others, learning->others_linked);
}

void
choose_seeds(Learning *learning)
{
	learning->is_register = is_register(learning->records);
	if (!learning->is_register)
		seed_by_classes(learning);
	keep_seeds(learning);
}
