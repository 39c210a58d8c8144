/*
 * optimum.c
 *	  Finds the choices under which a sum, min or max of conditional values is least or greatest.
 *
 * Terms that share no choice vary independently, and none of the three falls when a part of it
 * rises.  So the extremes of the components combine into that of the whole.  Within a component,
 * one choice is made in each way, and what is left falls into components again.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"

#include "base/memory.h"
#include "query/worlds/components.h"
#include "query/worlds/optimum.h"

typedef struct Search
{
	const Goal *goal;
	Splitter *splitter;
	List *contexts; /* MemoryContext, by depth: for what one alternative takes */
	int64 steps_left;
} Search;

static Optimum solve_terms(Search *search, const uint32 *terms, uint32 nterms, NullableDatum base,
                           int depth);

static MemoryContext
context_at(Search *search, int depth)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(search->splitter));

	if (depth == list_length(search->contexts))
		search->contexts = lappend(search->contexts, new_context("mdclean alternative"));
	MemoryContextSwitchTo(caller);
	return list_nth(search->contexts, depth);
}

static Picks *
with_pick(const Picks *picks, uint32 choice, int32 alternative)
{
	return lappend_int(lappend_int(list_copy(picks), (int) choice), alternative);
}

static Optimum
solve_component(Search *search, const Component *component, int depth)
{
	const Goal *goal = search->goal;
	int32 *taken = &goal->trial->taken[component->center];
	MemoryContext memory = context_at(search, depth);
	Optimum optimum = {.best = NO_VALUE};

	check_stack_depth();
	for (*taken = 0; *taken < goal->trial->sizes[component->center]; ++*taken)
	{
		MemoryContext caller;
		Optimum found;

		CHECK_FOR_INTERRUPTS();
		if (component->nchoices > 1 && --search->steps_left < 0)
			break;
		caller = MemoryContextSwitchTo(memory);
		found = solve_terms(search, component->terms, component->nterms, NO_VALUE, depth + 1);
		MemoryContextSwitchTo(caller);
		if (is_further(goal->arithmetic, optimum.best, found.best, goal->direction))
		{
			optimum.best =
				(NullableDatum){value_kept_in(caller, goal->arithmetic, found.best.value)};
			optimum.best_picks = with_pick(found.best_picks, component->center, *taken);
		}
		if (found.can_be_empty && !optimum.can_be_empty)
		{
			optimum.can_be_empty = true;
			optimum.empty_picks = with_pick(found.empty_picks, component->center, *taken);
		}
		MemoryContextReset(memory);
	}
	*taken = NOT_TAKEN;
	return optimum;
}

static bool
is_better_left_empty(const Goal *goal, const Optimum *part)
{
	return part->best.isnull || (part->can_be_empty &&
	                             !value_helps(goal->arithmetic, part->best.value, goal->direction));
}

/* Leaving all empty would give no value, so then the least harmful part must stay. */
static const Optimum *
part_that_must_stay(const Goal *goal, const Optimum *parts, int nparts)
{
	const Optimum *least_harmful = NULL;

	for (int i = 0; i < nparts; i++)
	{
		if (!is_better_left_empty(goal, &parts[i]))
			return NULL;
		if (is_further(goal->arithmetic, least_harmful != NULL ? least_harmful->best : NO_VALUE,
		               parts[i].best, goal->direction))
			least_harmful = &parts[i];
	}
	return least_harmful;
}

static Optimum
combine_parts(const Goal *goal, NullableDatum base, const Optimum *parts, int nparts)
{
	const Optimum *staying = base.isnull ? part_that_must_stay(goal, parts, nparts) : NULL;
	Optimum whole = {.best = base, .can_be_empty = base.isnull};

	for (const Optimum *part = parts; part < parts + nparts; part++)
	{
		bool is_taken = part == staying || !is_better_left_empty(goal, part);

		if (is_taken)
			whole.best = fold_values(goal->arithmetic, whole.best, part->best);
		whole.best_picks =
			list_concat(whole.best_picks, is_taken ? part->best_picks : part->empty_picks);
		whole.can_be_empty &= part->can_be_empty;
		if (whole.can_be_empty)
			whole.empty_picks = list_concat(whole.empty_picks, part->empty_picks);
	}
	return whole;
}

/* Once the steps are used up, the result means nothing. */
static Optimum
solve_terms(Search *search, const uint32 *terms, uint32 nterms, NullableDatum base, int depth)
{
	const Goal *goal = search->goal;
	uint32 *open = new_array(uint32, nterms);
	uint32 nopen = 0;
	List *components;
	Optimum *parts;
	int nparts = 0;

	for (uint32 i = 0; i < nterms; i++)
	{
		Truth truth =
			goal->values[terms[i]].isnull ? TRUTH_FALSE : term_truth(goal->trial, terms[i]);

		if (truth == TRUTH_TRUE)
			base = fold_values(goal->arithmetic, base, goal->values[terms[i]]);
		else if (truth == TRUTH_OPEN)
			open[nopen++] = terms[i];
	}
	components = split_terms(search->splitter, open, nopen);
	parts = new_array(Optimum, list_length(components));
	foreach_ptr(Component, component, components)
	{
		if (search->steps_left < 0)
			break;
		if (depth == 0)
			search->steps_left = goal->budget;
		parts[nparts++] = solve_component(search, component, depth);
	}
	return combine_parts(goal, base, parts, nparts);
}

bool
seek_optimum(const Goal *goal, Optimum *optimum)
{
	MemoryContext memory = new_context("mdclean optimum");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	uint32 nterms = goal->trial->formula.nterms;
	Search search = {.goal = goal, .splitter = splitter_create(goal->trial)};

	*optimum = solve_terms(&search, new_sequence(nterms), nterms, goal->base, 0);
	MemoryContextSwitchTo(caller);
	if (!optimum->best.isnull)
		optimum->best.value = value_kept_in(caller, goal->arithmetic, optimum->best.value);
	optimum->best_picks = list_copy(optimum->best_picks);
	optimum->empty_picks = list_copy(optimum->empty_picks);
	MemoryContextDelete(memory);
	return search.steps_left >= 0;
}

Goal
counting_goal(Trial *trial, NullableDatum base, Direction direction, int64 budget)
{
	static Arithmetic *counting;
	NullableDatum *ones = new_array(NullableDatum, trial->formula.nterms);

	if (counting == NULL)
		counting = arithmetic_create(FOLD_SUM, INT8OID, InvalidOid, TopMemoryContext);
	for (uint32 term = 0; term < trial->formula.nterms; term++)
		ones[term] = (NullableDatum){Int64GetDatum(1)};
	return (Goal){.trial = trial,
	              .arithmetic = counting,
	              .values = ones,
	              .base = base,
	              .direction = direction,
	              .budget = budget};
}
