/*
 * budget.c
 *	  Counts the work of a search against mdclean.search_budget.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/settings.h"
#include "search/budget.h"

/* How much work passes between looks at the memory. */
#define MEMORY_INTERVAL ((int64) 1 << 20)

/*
 * Each variable that is still on its first value multiplies the work that is left.  On random
 * tables, no search that had over 8 of them after this part of its budget went on to finish.
 */
#define TRIAL_PART 32
#define HOPELESS_FIRST_TRIES 13

int64
whole_budget(void)
{
	return (int64) mdclean_search_budget * WORK_PER_TICK;
}

void
budget_reset(Solver *solver)
{
	solver->work_left = whole_budget();
}

bool
spend(Solver *solver, int64 work)
{
	int64 before = solver->work_left;

	CHECK_FOR_INTERRUPTS();
	solver->work_left = stack_is_too_deep() ? -1 : Max(before - work, -1);
	if (before / MEMORY_INTERVAL != solver->work_left / MEMORY_INTERVAL)
		require_memory_room();
	return solver->work_left >= 0;
}

bool
foresee(Solver *solver, double work)
{
	return work <= (double) solver->work_left || spend_all(solver);
}

void
give_up_if_hopeless(Solver *solver)
{
	if (solver->first_tries >= HOPELESS_FIRST_TRIES &&
	    whole_budget() - solver->work_left > whole_budget() / TRIAL_PART)
		spend_all(solver);
}
