/*
 * attempts.c
 *	  The two ways to give the cells of one component their results: bounds, and search.
 *
 * Each search has the whole budget, so what is settled does not depend on other components.
 */
#include "postgres.h"

#include "search/attempts.h"
#include "search/bounds.h"
#include "search/branch.h"
#include "search/budget.h"
#include "search/component.h"
#include "search/domains.h"
#include "search/order.h"

void
add_finding(Finding *all, Finding part)
{
	all->excess += part.excess;
	all->is_open |= part.is_open;
	all->fresh_read |= part.fresh_read;
	all->fresh_unread |= part.fresh_unread;
	all->fresh_wanted |= part.fresh_wanted;
}

bool
is_cell_wanted(const Settling *settling, uint32 cell)
{
	const Linkage *linkage = settling->solver.linkage;

	return settling->wanted[column_of_cell(linkage, cell) - linkage->columns];
}

/*
 * With no gap, every MRI gives each forced class a leader.  Any leader will do if no link can join
 * two classes: steps that write nothing else then lead to it.  So will any leader of a class that
 * no condition reads and that the chase never mixed with another: the chase's own steps lead to it.
 */
bool
has_only_free_ties(const Settling *settling, Members component, int64 gap)
{
	const Solver *solver = &settling->solver;

	if (gap > 0)
		return false;
	if (is_one_class_each(solver, component))
		return true;
	for (uint32 *cell = component.at; cell < component.at + component.count; cell++)
		if (bound_of(solver, *cell)->margin == 0 &&
		    (attributes_of_cell(solver->linkage, *cell)->is_read ||
		     settling->strays[solver->chase.history.parent[*cell]]))
			return false;
	return true;
}

Finding
settle_by_bounds(Settling *settling, Members component, int64 gap, bool ties_are_free)
{
	const Solver *solver = &settling->solver;
	Finding finding = {.excess = gap};

	for (uint32 *cell = component.at; cell < component.at + component.count; cell++)
	{
		CellResult *result = &settling->results.of[*cell];

		if (bound_of(solver, *cell)->margin > gap)
			*result = (CellResult){
				.detail = solver->chase.values[*cell], .kind = RESULT_VALUE, .proof = PROOF_EXACT};
		else if (ties_are_free)
			*result = (CellResult){.detail = solver->forced.sets.parent[*cell],
			                       .kind = RESULT_TIED,
			                       .proof = PROOF_EXACT};
		else
			*result = (CellResult){
				.detail = 0, .kind = RESULT_OPEN, .proof = gap == 0 ? PROOF_MINIMAL : PROOF_NONE};
		finding.is_open |= result->kind == RESULT_OPEN;
	}
	return finding;
}

static Finding
finding_of(const Settling *settling, const Solution *solution)
{
	Finding finding = {.excess = solution->excess, .is_open = !solution->found};

	foreach_ptr(Factor, factor, solution->found ? solution->factors : NIL)
		for (Size i = 0; i < (Size) factor->count * factor->cells.count; i++)
		{
			uint32 cell = factor->cells.at[i % factor->cells.count];
			bool is_read;

			if (!is_fresh(factor->values[i]))
				continue;
			is_read = attributes_of_cell(settling->solver.linkage, cell)->is_read;
			finding.fresh_read |= is_read;
			finding.fresh_unread |= !is_read;
			finding.fresh_wanted |= is_cell_wanted(settling, cell);
		}
	return finding;
}

static Solution
solve_within_budget(Solver *solver, Members component, int64 slack, bool all_values)
{
	Solution solution;

	solver->all_values = all_values;
	budget_reset(solver);
	solution = solve_component(solver, component, slack);
	if (!solution.found && within_budget(solver) && slack >= component_gap(solver, component))
		elog(ERROR, "the search found nothing as cheap as the chase did");
	return solution;
}

/* The cells that are fresh in every MRI make one choice, with nothing to choose. */
static void
settle_by_solution(Settling *settling, Members component, const Solution *solution)
{
	CellResult *results = settling->results.of;
	Factor fresh = {.cells = {0, new_array(uint32, component.count)},
	                .count = 1,
	                .values = new_array(Code, component.count)};

	for (uint32 *cell = component.at; cell < component.at + component.count; cell++)
		results[*cell] = (CellResult){.detail = original_value(settling->solver.linkage, *cell),
		                              .kind = RESULT_VALUE,
		                              .proof = PROOF_EXACT};
	foreach_ptr(Factor, factor, solution->factors)
		if (factor->count > 1)
			add_choice(&settling->results, settling->solver.linkage, factor);
		else
			results[factor->cells.at[0]].detail = factor->values[0];
	for (uint32 *cell = component.at; cell < component.at + component.count; cell++)
		if (results[*cell].kind == RESULT_VALUE && is_fresh(results[*cell].detail))
		{
			fresh.values[fresh.cells.count] = results[*cell].detail;
			fresh.cells.at[fresh.cells.count++] = *cell;
		}
	if (fresh.cells.count > 0)
		add_choice(&settling->results, settling->solver.linkage, &fresh);
	pfree(fresh.cells.at);
	pfree(fresh.values);
}

/* Puts the component's cells in order, and solves it.  All goes into the current context. */
static Solution
search(Settling *settling, Members *component, int64 slack)
{
	Solver *solver = &settling->solver;
	Solution solution;
	Finding finding;

	*component = cells_in_order(solver, settling->row_order, *component);
	domains_enter(solver->domains, *component);
	solution = solve_within_budget(solver, *component, slack, false);
	finding = finding_of(settling, &solution);

	/*
	 * The first search let a fresh value stand for all those that only other rows have.  That gives
	 * the right cost and the right certain cells.  But where a fresh value is cheapest, each of
	 * those is an alternative too, so search again to list them.  An island cannot tell what they
	 * would link, so there that is left to the caller.
	 */
	if ((finding.fresh_read || finding.fresh_unread) && settling->needs_alternatives &&
	    !solver->on_island && domains_were_narrowed(solver->domains))
		solution = solve_within_budget(solver, *component, solution.excess, true);
	return solution;
}

Finding
settle_by_search(Settling *settling, Members component, int64 slack)
{
	MemoryContext memory = new_context("mdclean search");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Solution solution = search(settling, &component, slack);
	Finding finding = finding_of(settling, &solution);

	/* The results outlast the islands of one component. */
	MemoryContextSwitchTo(GetMemoryChunkContext(settling->results.of));
	if (solution.found)
		settle_by_solution(settling, component, &solution);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return finding;
}

Finding
search_with_help(Settling *settling, Members component, int64 slack)
{
	MemoryContext memory = new_context("mdclean search");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Solution solution;
	Finding finding;

	settling->solver.with_help = true;
	solution = search(settling, &component, slack);
	settling->solver.with_help = false;
	finding = finding_of(settling, &solution);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return finding;
}
