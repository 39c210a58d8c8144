/*
 * settle.c
 *	  Settles each component by its bounds, by splitting it, island by island, or by search.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/progress.h"
#include "search/bounds.h"
#include "search/component.h"
#include "search/easy/easy.h"
#include "search/islands/help.h"
#include "search/settle.h"
#include "search/split.h"
#include "search/budget.h"

static Finding settle_component(Settling *settling, Members component);

static bool
is_wanted(const Settling *settling, Members component)
{
	for (uint32 i = 0; i < component.count; i++)
		if (is_cell_wanted(settling, component.at[i]))
			return true;
	return false;
}

static bool
has_variable(const Solver *solver, Members component)
{
	for (uint32 i = 0; i < component.count; i++)
		if (variable_of(solver, component.at[i]) != NULL)
			return true;
	return false;
}

/* Stops the settling if the caller needs one of these cells and it is open. */
static void
note_unsettled(Settling *settling, Members cells)
{
	for (uint32 i = 0; settling->needs_every_cell && !settling->has_failed && i < cells.count; i++)
	{
		settling->failed_cell = cells.at[i];
		settling->has_failed = settling->results.of[cells.at[i]].kind == RESULT_OPEN &&
		                       is_cell_wanted(settling, cells.at[i]);
	}
}

/* By search if that finds an excess of at most slack, and else as far as the bounds go. */
static Finding
search_or_bound(Settling *settling, Members component, int64 gap, int64 slack)
{
	Finding finding = {.is_open = true};

	if (settling->may_search)
		finding = settle_by_search(settling, component, slack);
	return finding.is_open ? settle_by_bounds(settling, component, gap, false) : finding;
}

/*
 * Settles an island as if it were alone, as far as that is of use.  Returns false if a search of it
 * has spent the budget, so that one of the whole component would too.
 */
static bool
settle_island(Settling *settling, Island *island)
{
	const Solver *solver = &settling->solver;

	island->is_free = has_only_free_ties(settling, island->cells, island->gap);
	if (island->is_free)
		island->found = settle_by_bounds(settling, island->cells, 0, true);
	else if (can_weigh_help(solver) || settling->ignores_help)
	{
		island->found = settle_component(settling, island->cells);
		return !island->found.is_open;
	}

	/* Under other rules help is ruled out only where there is no excess, so look for no more. */
	else if (is_forced_at_once(solver, island->cells))
		island->found = search_or_bound(settling, island->cells, island->gap, 0);
	else
		island->found = settle_by_bounds(settling, island->cells, island->gap, false);
	return true;
}

/* Settles each island by itself, and then finds what they might do for each other. */
static bool
settle_islands_apart(Settling *settling, Islands *islands)
{
	bool all_searched = true;

	settling->solver.on_island = true;
	for (uint32 i = 0; i < islands->count && !settling->has_failed; i++)
	{
		CHECK_FOR_INTERRUPTS();
		progress_advance(islands->at[i].cells.count);
		settling->ncounted += islands->at[i].cells.count;
		if (settle_island(settling, &islands->at[i]))
			continue;
		all_searched = false;
		note_unsettled(settling, islands->at[i].cells);
	}
	if (!settling->has_failed)
		weigh_help(settling, islands);
	settling->solver.on_island = false;
	return all_searched;
}

/* Other islands' values may be alternatives to a fresh one.  An island cannot list them. */
static bool
lacks_alternatives(const Settling *settling, const Island *island)
{
	return settling->needs_alternatives && island->found.fresh_wanted;
}

/* Keeps what is certain.  The choices become partial, or their cells open if that will not do. */
static void
give_up_alternatives(Settling *settling, Members cells)
{
	for (uint32 *cell = cells.at; cell < cells.at + cells.count; cell++)
	{
		CellResult *result = &settling->results.of[*cell];

		if (result->kind == RESULT_VARIES && settling->takes_partial_choices)
			((Variation *) list_nth(settling->results.variations, (int) result->detail))
				->choice->is_partial = true;
		else if (result->kind == RESULT_VARIES)
			*result =
				(CellResult){.detail = OPEN_UNLISTED, .kind = RESULT_OPEN, .proof = PROOF_MINIMAL};
	}
}

static void
withdraw_proof(Settling *settling, Members cells)
{
	for (uint32 *cell = cells.at; cell < cells.at + cells.count; cell++)
		settling->results.of[*cell].proof = PROOF_NONE;
}

/*
 * Takes back what may not hold once the islands are linked.  An island may make more changes than
 * it must, but only as many as the others gain by that.
 */
static void
allow_for_help(Settling *settling, const Islands *islands, int64 gain, int64 gap)
{
	for (const Island *island = islands->at; island < islands->at + islands->count; island++)
	{
		if (lacks_alternatives(settling, island))
			give_up_alternatives(settling, island->cells);
		if (island->is_aloof || (gain == 0 && !island->in_doubt))
			continue;
		if (settling->ignores_help)
			withdraw_proof(settling, island->cells);
		else
			settle_by_bounds(settling, island->cells, Min(gap, island->gap + gain - island->gain),
			                 false);
	}
}

/* The component splits no further, but perhaps only because its cells might take foreign values. */
static void
settle_islands(Settling *settling, Members component, int64 gap)
{
	MemoryContext memory = new_context("mdclean islands");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	Islands islands = islands_of(&settling->solver, component);
	bool may_search = settle_islands_apart(settling, &islands) && settling->may_search;
	bool in_doubt = false;
	int64 gain = 0;

	for (const Island *island = islands.at; island < islands.at + islands.count; island++)
	{
		gain += island->gain;
		in_doubt |= island->in_doubt || lacks_alternatives(settling, island);
	}

	/* A search of them all would try each island's values, and look at every cell each time. */
	may_search &= islands.count == 1 || (int64) islands.count * component.count <= whole_budget();
	if ((gain > 0 || in_doubt) &&
	    (!may_search || settle_by_search(settling, component, gap).is_open))
		allow_for_help(settling, &islands, gain, gap);
	note_unsettled(settling, component);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

/*
 * The smaller the gap, the fewer values a variable can have, and so the more a component splits.
 * The finding is only for a component on an island.  There every cell counts, wanted or not.
 */
static Finding
settle_component(Settling *settling, Members component)
{
	Solver *solver = &settling->solver;
	int64 gap = component_gap(solver, component);
	Finding finding = {0};
	SetList parts;

	CHECK_FOR_INTERRUPTS();
	check_stack_depth();
	Assert(component.count > 0);
	if (settling->has_failed || !(solver->on_island || is_wanted(settling, component)))
		return finding;
	Assert(gap >= 0);
	if (has_only_free_ties(settling, component, gap))
		return settle_by_bounds(settling, component, gap, true);

	/* Off an island it has been split before, and a smaller gap matters only to variables. */
	if (!solver->on_island && !has_variable(solver, component))
	{
		settle_islands(settling, component, gap);
		return finding;
	}
	parts = split_component(solver, component, gap);
	for (uint32 i = 0; parts.count > 1 && i < parts.count; i++)
		add_finding(&finding, settle_component(settling, set_members(&parts, i)));
	if (parts.count == 1 && solver->on_island)
		finding = search_or_bound(settling, component, gap, gap);
	else if (parts.count == 1)
		settle_islands(settling, component, gap);
	pfree(parts.members);
	pfree(parts.starts);
	return finding;
}

void
settle_components(Settling *settling)
{
	Solver *solver = &settling->solver;
	SetList components = find_bounds(solver);
	const uint32 *forced = solver->forced.sets.parent;
	const uint32 *history = solver->chase.history.parent;

	solver->easy_pairs = settling->may_search ? find_easy_pairs(solver) : NIL;
	settling->strays = new_zeroed_array(bool, solver->linkage->count);
	for (uint32 cell = 0; cell < solver->linkage->count; cell++)
		settling->strays[history[cell]] |= forced[cell] != forced[history[cell]];
	progress_phase(PHASE_SEARCHING, solver->linkage->count);
	for (uint32 i = 0; i < components.count; i++)
	{
		settling->ncounted = 0;
		settle_component(settling, set_members(&components, i));
		progress_advance(set_members(&components, i).count - settling->ncounted);
	}
}
