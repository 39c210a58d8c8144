/*
 * witnesses.c
 *	  Finds the few worlds of a group in which its objectives are at their extremes.
 *
 * Only the worlds are found here.  PostgreSQL then computes the query's own aggregates and
 * expressions in each, so a bound is always a value that the query gives.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "base/memory.h"
#include "base/settings.h"
#include "query/connectives.h"
#include "query/worlds/objectives.h"
#include "query/worlds/optimum.h"
#include "query/worlds/witnesses.h"

/* Where wider bounds will do, only this part of the budget is spent on tight ones. */
#define SOUND_BUDGET_SHARE 10

typedef struct Hunt
{
	const Partition *partition;
	Trial trial;
	int64 budget;
	bool is_over_budget;
	List *worlds; /* with no choices yet */
} Hunt;

/* By term.  The choices that the picks leave open take their first alternatives. */
static bool *
terms_that_hold(Trial *trial, const Picks *picks)
{
	bool *holds = new_array(bool, trial->formula.nterms);

	memset(trial->taken, 0, trial->nchoices * sizeof(int32));
	for (int i = 0; i < list_length(picks); i += 2)
		trial->taken[list_nth_int(picks, i)] = list_nth_int(picks, i + 1);
	for (uint32 term = 0; term < trial->formula.nterms; term++)
		holds[term] = term_truth(trial, term) == TRUTH_TRUE;
	for (uint32 choice = 0; choice < trial->nchoices; choice++)
		trial->taken[choice] = NOT_TAKEN;
	return holds;
}

static void
add_witness(Hunt *hunt, const Picks *picks)
{
	World *added = new_object(World);

	added->holds = terms_that_hold(&hunt->trial, picks);
	foreach_ptr(World, world, hunt->worlds)
		if (memcmp(world->holds, added->holds, hunt->trial.formula.nterms) == 0)
			return;
	hunt->worlds = lappend(hunt->worlds, added);
}

/* Past the budget it finds nothing. */
static Optimum
seek(Hunt *hunt, Goal goal)
{
	Optimum optimum;

	goal.budget = hunt->budget;
	hunt->is_over_budget = hunt->is_over_budget || !seek_optimum(&goal, &optimum);
	return hunt->is_over_budget ? (Optimum){.best = NO_VALUE} : optimum;
}

static void
add_both_extremes(Hunt *hunt, Goal goal)
{
	goal.direction = LEAST;
	add_witness(hunt, seek(hunt, goal).best_picks);
	goal.direction = GREATEST;
	add_witness(hunt, seek(hunt, goal).best_picks);
}

/* Among the worlds that have a row, one with the fewest that have a value: none, if that can be. */
static void
add_emptiest(Hunt *hunt, const NullableDatum *values)
{
	NullableDatum base = {.value = Int64GetDatum(0),
	                      .isnull = !hunt->partition->has_unconditional_row};
	Goal goal = counting_goal(&hunt->trial, base, LEAST, 0);
	NullableDatum *counted = new_array(NullableDatum, hunt->trial.formula.nterms);

	for (uint32 term = 0; term < hunt->trial.formula.nterms; term++)
		counted[term] = (NullableDatum){Int64GetDatum(!values[term].isnull)};
	goal.values = counted;
	add_witness(hunt, seek(hunt, goal).best_picks);
}

static void
add_world_with_no_row(Hunt *hunt)
{
	Optimum optimum = seek(hunt, counting_goal(&hunt->trial, NO_VALUE, LEAST, 0));

	if (optimum.can_be_empty)
		add_witness(hunt, optimum.empty_picks);
}

/* The total of the amounts in a world. */
static NullableDatum
total_where(Arithmetic *arithmetic, NullableDatum base, const NullableDatum *values,
            const bool *holds, uint32 nterms)
{
	for (uint32 term = 0; term < nterms; term++)
		if (holds[term])
			base = fold_values(arithmetic, base, values[term]);
	return base;
}

/* Positive if value / divisor exceeds the ratio of the other two.  Multiplying loses no digit. */
static NullableDatum
excess(NullableDatum value, NullableDatum divisor, NullableDatum above, NullableDatum below)
{
	if (value.isnull)
		return NO_VALUE;
	return (NullableDatum){
		DirectFunctionCall2(numeric_sub, DirectFunctionCall2(numeric_mul, value.value, below.value),
	                        DirectFunctionCall2(numeric_mul, above.value, divisor.value))};
}

/*
 * Dinkelbach's method.  A world beats a ratio just if the excesses of its rows over that ratio add
 * up to more than nothing, which is a question about a sum.  So go to the world with the greatest
 * excess, until there is none.
 */
static void
add_extreme_ratio(Hunt *hunt, Goal goal, const Amounts *amounts, Direction direction)
{
	uint32 nterms = hunt->trial.formula.nterms;
	NullableDatum *excesses = new_array(NullableDatum, nterms);
	Optimum found;
	Picks *picks;

	goal.direction = direction;
	found = seek(hunt, goal);
	goal.values = excesses;
	for (picks = found.best_picks; !found.best.isnull; picks = found.best_picks)
	{
		bool *holds = terms_that_hold(&hunt->trial, picks);
		NullableDatum above =
			total_where(goal.arithmetic, amounts->base, amounts->values, holds, nterms);
		NullableDatum below =
			total_where(goal.arithmetic, amounts->base_divisor, amounts->divisors, holds, nterms);

		for (uint32 term = 0; term < nterms; term++)
			excesses[term] = excess(amounts->values[term], amounts->divisors[term], above, below);
		goal.base = excess(amounts->base, amounts->base_divisor, above, below);
		found = seek(hunt, goal);
		if (!is_further(goal.arithmetic, (NullableDatum){goal.arithmetic->zero}, found.best,
		                direction))
			break;
	}
	add_witness(hunt, picks);
}

/* Its terms are over the same numbered choices as the rows', so the picks carry over. */
static void
add_extreme_distinct_counts(Hunt *hunt, const Objective *objective)
{
	Trial values = hunt->trial;
	NullableDatum base = {.value = Int64GetDatum(0)};
	bool has_base;

	values.formula = distinct_values(hunt->partition, objective, &hunt->trial.formula, &has_base);
	base.isnull = !has_base;
	add_both_extremes(hunt, counting_goal(&values, base, LEAST, 0));
}

static bool
add_witnesses_of(Hunt *hunt, const Objective *objective)
{
	Amounts amounts;
	Goal goal = {.trial = &hunt->trial, .arithmetic = objective->arithmetic};

	if (!read_amounts(hunt->partition, objective, &amounts))
		return false;
	goal.values = amounts.values;
	goal.base = amounts.base;
	if (objective->kind == OBJECTIVE_DISTINCT)
		add_extreme_distinct_counts(hunt, objective);
	else if (objective->kind == OBJECTIVE_RATIO)
	{
		add_extreme_ratio(hunt, goal, &amounts, LEAST);
		add_extreme_ratio(hunt, goal, &amounts, GREATEST);
	}
	else
		add_both_extremes(hunt, goal);
	if (amounts.base.isnull)
		add_emptiest(hunt, amounts.values);
	return true;
}

static bool
hunt_over(Hunt *hunt, const Formula *formula, const List *objectives)
{
	hunt->trial = trial_begin(formula);
	hunt->is_over_budget = false;
	hunt->worlds = NIL;
	foreach_ptr(Objective, objective, objectives)
		if (!add_witnesses_of(hunt, objective))
			return false;
	if (!hunt->partition->has_unconditional_row)
		add_world_with_no_row(hunt);
	return true;
}

/* Each row that depends on several choices comes and goes by itself, which allows more worlds. */
static Formula
relaxed(const Formula *formula)
{
	Formula free_rows = {0};

	for (uint32 term = 0; term < formula->nterms; term++)
	{
		Span span = formula_term(formula, term);
		Literal guess = {.choice = invent_choice(INVENTED_GUESS), .nalternatives = 2};

		formula_add(&free_rows,
		            choices_of(span.end == span.first + 1 ? span : (Span){&guess, &guess + 1}),
		            CurrentMemoryContext);
	}
	return free_rows;
}

List *
find_witnesses(const Partition *partition, const List *objectives, bool is_exact)
{
	Hunt hunt = {.partition = partition,
	             .budget = mdclean_search_budget / (is_exact ? 1 : SOUND_BUDGET_SHARE)};
	Literal pick = {.choice =
	                    invent_choice(INVENTED_WITNESS | (is_exact ? INVENTED_UNDER_EXACT : 0))};

	if (!hunt_over(&hunt, &partition->formula, objectives) || (hunt.is_over_budget && is_exact))
		return NIL;
	if (hunt.is_over_budget)
	{
		Formula free_rows = relaxed(&partition->formula);

		hunt.budget = PG_INT64_MAX; /* each component is one choice, or those of one value */
		hunt_over(&hunt, &free_rows, objectives);
	}
	pick.nalternatives = list_length(hunt.worlds);
	foreach_ptr(World, world, hunt.worlds)
	{
		world->choices = pick.nalternatives > 1 ? choices_of((Span){&pick, &pick + 1}) : always();
		pick.alternative++;
	}
	return hunt.worlds;
}
