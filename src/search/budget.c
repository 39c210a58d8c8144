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

void
budget_reset(Solver *solver)
{
	solver->work_left = (int64) mdclean_search_budget * WORK_PER_TICK;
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
