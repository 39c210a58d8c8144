/*
 * tautology.c
 *	  Decides whether a formula holds however its choices are made.
 *
 * It looks for a way to make every term fail.  A choice with an alternative that no term names can
 * take that one, which removes its terms; a choice whose every alternative is a term by itself
 * leaves no way.  These two settle nearly every formula.  For the rest a few ways are tried, and
 * then PicoSAT.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "query/clauses.h"
#include "query/connectives.h"
#include "query/tautology.h"
#include "query/worlds/trial.h"

/* Each round is a pass over the formula.  The solver does long chains better. */
#define MAX_ROUNDS 8

#define FEW_DECISIONS 100

/* Trying this many ways counts against the budget too. */
#define FEW_WAYS Min(128, mdclean_search_budget)

/* What stands under a count may help or harm its term, so it is taken to name every alternative. */
static void
note_named(const Problem *problem, Span term, bool *named)
{
	bool is_nested = false;

	for (const Literal *literal = term.first; literal < term.end; literal++)
		if (is_header(literal))
			is_nested = true;
		else if (is_nested)
			memset(named + problem->first[literal->choice], true, problem->sizes[literal->choice]);
		else
			named[alternative_number(problem, literal)] = true;
}

/* By choice: whether the remaining terms of at most max_length name all its alternatives. */
static bool *
covered_choices(const Problem *problem, uint32 max_length)
{
	const Formula *formula = &problem->formula;
	bool *named = new_zeroed_array(bool, problem->first[problem->nchoices]);
	bool *covered = new_array(bool, problem->nchoices);

	CHECK_FOR_INTERRUPTS();
	for (uint32 term = 0; term < formula->nterms; term++)
		if (!problem->failed[term] && formula->ends[term] - term_start(formula, term) <= max_length)
			note_named(problem, formula_term(formula, term), named);
	for (uint32 choice = 0; choice < problem->nchoices; choice++)
		covered[choice] =
			memchr(named + problem->first[choice], false, problem->sizes[choice]) == NULL;
	pfree(named);
	return covered;
}

/* Fails each term that names a choice with an unnamed alternative.  Returns whether any did. */
static bool
fail_avoidable_terms(Problem *problem)
{
	bool *covered = covered_choices(problem, PG_UINT32_MAX);
	bool any = false;

	for (uint32 term = 0; term < problem->formula.nterms; term++)
		foreach_part(part, formula_term(&problem->formula, term))
			if (!problem->failed[term] && !is_header(part) && !covered[part->choice])
				any = problem->failed[term] = true;
	return any;
}

/* The ways to choose are numbered as by an odometer, and -1 is the last of them. */
static bool
fails_in_way(const Problem *problem, int way)
{
	Trial trial = {.formula = problem->formula, .taken = new_array(int32, problem->nchoices)};
	bool fails = true;

	CHECK_FOR_INTERRUPTS();
	for (uint32 choice = 0; choice < problem->nchoices; choice++)
	{
		trial.taken[choice] = way < 0 ? problem->sizes[choice] - 1 : way % problem->sizes[choice];
		way = way < 0 ? way : way / problem->sizes[choice];
	}
	for (uint32 term = 0; term < trial.formula.nterms && fails; term++)
		fails = problem->failed[term] || term_truth(&trial, term) == TRUTH_FALSE;
	pfree(trial.taken);
	return fails;
}

/* Where many rows share a few ties, trying every way is quicker than a solver.  0 if they are many.
 */
static int
few_ways(const Problem *problem)
{
	int ways = 1;

	for (uint32 choice = 0; choice < problem->nchoices && ways <= FEW_WAYS; choice++)
		ways *= problem->sizes[choice];
	return ways <= FEW_WAYS ? ways : 0;
}

static Truth
can_fail(const Formula *formula, int max_decisions)
{
	Problem problem = problem_of_formula(formula);
	int ways = few_ways(&problem);

	if (memchr(covered_choices(&problem, 1), true, problem.nchoices) != NULL)
		return TRUTH_FALSE;
	for (int round = 0; round < MAX_ROUNDS && fail_avoidable_terms(&problem); round++)
		;
	if (fails_in_way(&problem, 0) || fails_in_way(&problem, -1))
		return TRUTH_TRUE;
	for (int way = 1; way < ways - 1; way++)
		if (fails_in_way(&problem, way))
			return TRUTH_TRUE;
	return ways > 0 ? TRUTH_FALSE : can_all_fail(&problem, max_decisions);
}

static Truth
can_fail_in_own_memory(const Formula *formula, int max_decisions)
{
	MemoryContext memory;
	MemoryContext caller;
	Truth truth;

	if (formula->nterms == 0)
		return TRUTH_TRUE;
	memory = new_capped_context();
	caller = MemoryContextSwitchTo(memory);
	truth = can_fail(formula, max_decisions);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return truth;
}

bool
formula_always_holds(const Formula *formula)
{
	Truth fails = can_fail_in_own_memory(formula, mdclean_search_budget);

	if (fails == TRUTH_OPEN)
		report_search_budget("deciding one answer");
	return fails == TRUTH_FALSE;
}

bool
formula_clearly_always_holds(const Formula *formula)
{
	return can_fail_in_own_memory(formula, FEW_DECISIONS) == TRUTH_FALSE;
}

bool
can_hold(const bytea *choices)
{
	Formula formula = {0};
	Formula opposite = {0};
	int exact_guess = INVENTED_GUESS | INVENTED_UNDER_EXACT;
	bytea *negated;

	if (is_unconditional(choices))
		return true;
	if (!formula_add(&formula, choices, CurrentMemoryContext))
		return false;
	if ((formula_inventions(&formula) & exact_guess) == exact_guess)
		report_exact_budget("deciding a row that the range of a subquery leaves in doubt");
	foreach_part(part, formula_term(&formula, 0))
		if (is_header(part))
		{
			negated = negation(choices);
			if (negated != NULL && !is_unconditional(negated))
				formula_add(&opposite, negated, CurrentMemoryContext);
			return negated == NULL ||
			       (!is_unconditional(negated) && !formula_always_holds(&opposite));
		}
	return true;
}

SQL_FUNCTION(mdclean_in_some_instance)
{
	PG_RETURN_BOOL(can_hold(PG_GETARG_BYTEA_PP(0)));
}
