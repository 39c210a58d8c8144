/*
 * budget.h
 *	  Counts the work of a search against mdclean.search_budget.
 */
#ifndef MDCLEAN_SEARCH_BUDGET_H
#define MDCLEAN_SEARCH_BUDGET_H

#include "search/solver.h"

/*
 * The setting is in ticks, which messages call steps.  One unit of work is about one cell looked
 * at.  A tick is also the fixed charge for a node of the search, an instance or an alternative.
 */
#define WORK_PER_TICK 16

/* In units of work. */
extern int64 whole_budget(void);

/* Starts a search with the whole budget. */
extern void budget_reset(Solver *solver);

/*
 * Returns false once the budget is spent, and from then on.  A search that is about to overflow the
 * stack has spent it too.  Also checks for interrupts, and now and then for memory.
 */
extern bool spend(Solver *solver, int64 work);
#define spend_all(solver) spend(solver, (solver)->work_left + 1)

/* Spends the whole budget, and returns false, if work that is sure to come would exceed it. */
extern bool foresee(Solver *solver, double work);

/* Spends the whole budget if the search has come so short a way that it will hardly finish. */
extern void give_up_if_hopeless(Solver *solver);

/* If not, whatever has been found so far may be incomplete, and must not be used. */
static inline bool
within_budget(const Solver *solver)
{
	return solver->work_left >= 0;
}

#endif
