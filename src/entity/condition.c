/*
 * condition.c
 *	  Links the rows that meet the condition of find_duplicates(), within its constraints.
 *
 * The fast joins give the sets of rows that the condition connects, and nearly all become entities
 * as they are.  A set that breaks a constraint must be split.  Only there are pairs listed, and
 * joined from the closest, so that each row goes with its best partner.
 */
#include "postgres.h"

#include <float.h>
#include <math.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "base/text.h"
#include "entity/condition.h"
#include "join/chars.h"
#include "join/jaro_winkler.h"
#include "rules/window.h"

/* From this many rows in a set that must be split, its pairs take long. */
#define MANY_ROWS 10000

typedef struct ClosePair
{
	float distance;    /* by the condition's own measures and windows */
	float differences; /* in all the compared columns */
	uint32 a;
	uint32 b;
} ClosePair;

static bool
plan_holds(JoinPlan *plan, uint32 left, uint32 right)
{
	if ((plan->filters[LEFT] != NULL && plan->filters[LEFT]->codes[left] == NULL_CODE) ||
	    (plan->filters[RIGHT] != NULL && plan->filters[RIGHT]->codes[right] == NULL_CODE))
		return false;
	foreach_ptr(Predicate, predicate, plan->predicates)
		if (!predicate_holds(plan, predicate, left, right))
			return false;
	return true;
}

/* From 0 for the same text to 1. */
static double
text_distance(Datum a, Datum b)
{
	CharBuffer buffers[2];
	double likeness;

	buffers[0].capacity = buffers[1].capacity = 0;
	likeness = jaro_winkler_score(chars_decode(a, &buffers[0]), chars_decode(b, &buffers[1]));
	chars_release(&buffers[0]);
	chars_release(&buffers[1]);
	return 1 - likeness;
}

/* Of two rows for which the predicate holds, from 0 to about 1. */
static double
predicate_distance(const Predicate *predicate, uint32 left, uint32 right)
{
	const Comparison *comparison = predicate->comparison;
	Input *const *operands = predicate->operands;

	if (comparison->kind == COMPARE_MEASURE)
		return text_distance(input_value(operands[LEFT], left).value,
		                     input_value(operands[RIGHT], right).value);
	if (comparison->kind == COMPARE_WINDOW && comparison->threshold.limit > 0)
		return fabs(window_position(input_value(operands[LEFT], left).value,
		                            operands[LEFT]->dictionary->type) -
		            window_position(input_value(operands[RIGHT], right).value,
		                            operands[RIGHT]->dictionary->type)) /
		       comparison->threshold.limit;
	return 0;
}

/* By the arm that they meet best; infinite if they meet none. */
static double
pair_distance(const EntityRows *rows, uint32 a, uint32 b)
{
	double least = INFINITY;

	foreach_ptr(JoinPlan, plan, rows->condition->plans)
		for (int swapped = 0; swapped < 2; swapped++)
		{
			uint32 left = swapped ? b : a;
			uint32 right = swapped ? a : b;
			double distance = 0;

			if (!plan_holds(plan, left, right))
				continue;
			foreach_ptr(Predicate, predicate, plan->predicates)
				distance += predicate_distance(predicate, left, right);
			least = Min(least, Min(distance, FLT_MAX));
		}
	return least;
}

bool
meets_condition(const EntityRows *rows, uint32 a, uint32 b)
{
	return rows->condition != NULL && isfinite(pair_distance(rows, a, b));
}

/* A NULL counts as half a difference. */
static float
count_differences(const List *inputs, uint32 a, uint32 b)
{
	float differences = 0;

	foreach_ptr(Input, input, inputs)
		if (input->codes[a] == NULL_CODE || input->codes[b] == NULL_CODE)
			differences += 0.5F;
		else if (input->codes[a] != input->codes[b])
			differences += is_text_type(input->dictionary->type)
			                   ? (float) text_distance(input_value(input, a).value,
			                                           input_value(input, b).value)
			                   : 1;
	return differences;
}

static int
closest_first(const void *one, const void *other, void *unused)
{
	const ClosePair *x = one;
	const ClosePair *y = other;

	if (x->distance != y->distance)
		return x->distance < y->distance ? -1 : 1;
	if (x->differences != y->differences)
		return x->differences < y->differences ? -1 : 1;
	return x->a != y->a ? (x->a > y->a) - (x->a < y->a) : (x->b > y->b) - (x->b < y->b);
}

static void
join_closest_first(const EntityRows *rows, const List *inputs, Members set, Clusters *clusters)
{
	ClosePair *pairs = new_array(ClosePair, 1);
	Size count = 0;

	if (set.count >= MANY_ROWS)
		ereport(WARNING,
		        errmsg("the condition chains %u rows together, which the constraints must split",
		               set.count),
		        errdetail("That compares all their pairs."),
		        errhint("Tighten the condition, or name a column in \"within\"."));
	for (uint32 i = 0; i < set.count; i++)
		for (uint32 j = i + 1; j < set.count; j++)
		{
			ClosePair pair = {.a = set.at[i], .b = set.at[j]};

			CHECK_FOR_INTERRUPTS();
			if (!clusters_may_join(clusters, pair.a, pair.b) ||
			    !isfinite(pair.distance = (float) pair_distance(rows, pair.a, pair.b)))
				continue;
			pair.differences = count_differences(inputs, pair.a, pair.b);
			if ((count & (count - 1)) == 0)
				pairs = resize_array(pairs, ClosePair, 2 * count + 1);
			pairs[count++] = pair;
		}
	qsort_interruptible(pairs, count, sizeof(ClosePair), closest_first, NULL);
	for (Size i = 0; i < count; i++)
		if (clusters_may_join(clusters, pairs[i].a, pairs[i].b))
			clusters_join(clusters, (Link){pairs[i].a, pairs[i].b, 1});
	pfree(pairs);
}

/* Unless all the set's clusters are settled, none stays so.  Returns whether any was not. */
static bool
unsettle(Clusters *clusters, Members set)
{
	bool is_settled = true;

	for (uint32 i = 0; i < set.count; i++)
		is_settled &= clusters->is_settled[cluster_of(clusters, set.at[i])];
	for (uint32 i = 0; i < set.count && !is_settled; i++)
		clusters->is_settled[cluster_of(clusters, set.at[i])] = false;
	return !is_settled;
}

void
link_by_condition(const EntityRows *rows, Clusters *clusters)
{
	List *inputs = NIL;
	SetList sets;

	if (rows->condition == NULL)
		return;
	foreach_ptr(Column, column, compared_columns(rows->dedup))
		if (!columns_contain(rows->dedup->source, *column))
			inputs = lappend(inputs, column_input(rows, *column));
	rule_links_run(rows->condition, false);
	sets = list_sets(&rows->condition->links.sets, NULL);
	for (uint32 i = 0; i < sets.count; i++)
	{
		Members set = set_members(&sets, i);

		CHECK_FOR_INTERRUPTS();
		if (!unsettle(clusters, set))
			continue;
		if (!clusters_may_all_join(clusters, set))
			join_closest_first(rows, inputs, set, clusters);
		else
			for (uint32 j = 1; j < set.count; j++)
				if (cluster_of(clusters, set.at[0]) != cluster_of(clusters, set.at[j]))
					clusters_join(clusters, (Link){set.at[0], set.at[j], 1});
	}
}
