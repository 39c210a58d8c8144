/*
 * passengers.c
 *	  The cells of a walk that no condition reads, where links last.
 */
#include "postgres.h"

#include "search/component.h"
#include "search/values.h"
#include "search/walk/passengers.h"

bool
is_passenger(const Solver *solver, uint32 cell)
{
	return solver->form.links_last && !attributes_of_cell(solver->linkage, cell)->is_read;
}

static SetList
cells_by_class(Members component, const uint32 *classes)
{
	return cells_by_set(component, &(UnionFind){component.count, unconstify(uint32 *, classes)});
}

uint32
passenger_changes(const Solver *solver, Members component, const uint32 *classes)
{
	SetList sets = cells_by_class(component, classes);
	uint32 changes = 0;

	for (uint32 i = 0; i < sets.count; i++)
	{
		Members cells = set_members(&sets, i);
		Values leaders;

		if (!is_passenger(solver, cells.at[0]))
			continue;
		leaders = distinct_originals(solver->linkage, cells, true);
		for (uint32 j = 0; leaders.count > 0 && j < cells.count; j++)
			changes += original_value(solver->linkage, cells.at[j]) != leaders.at[0];
	}
	return changes;
}

static List *
add_vote(const Linkage *linkage, List *factors, Members cells)
{
	Values leaders = distinct_originals(linkage, cells, true);
	Factor vote = {.cells = cells,
	               .count = leaders.count,
	               .values = new_array(Code, (Size) leaders.count * cells.count)};

	for (Size i = 0; i < (Size) leaders.count * cells.count; i++)
		vote.values[i] = leaders.at[i / cells.count];
	return leaders.count > 0 ? add_factors(linkage, factors, vote) : factors;
}

List *
add_passenger_factors(const Solver *solver, List *factors, Members component, const uint32 *classes)
{
	SetList sets = cells_by_class(component, classes);

	for (uint32 i = 0; i < sets.count; i++)
		if (is_passenger(solver, set_members(&sets, i).at[0]))
			factors = add_vote(solver->linkage, factors, set_members(&sets, i));
	return factors;
}
