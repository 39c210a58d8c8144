/*
 * component.c
 *	  Finds cells, columns and classes in a component.
 */
#include "postgres.h"

#include "search/component.h"

void
enter_component(Solver *solver, Members component)
{
	for (uint32 place = 0; place < component.count; place++)
		solver->places[component.at[place]] = place;
}

SetList
cells_by_set(Members component, UnionFind *places)
{
	bool *all = memset(new_array(bool, component.count), true, component.count * sizeof(bool));
	SetList sets = list_sets(places, all);

	for (uint32 i = 0; i < component.count; i++)
		sets.members[i] = component.at[sets.members[i]];
	pfree(all);
	return sets;
}

uint32
count_below(Members members, uint32 limit)
{
	uint32 low = 0;
	uint32 high = members.count;

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (members.at[middle] < limit)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

Members
cells_in_column(Members component, const GroupColumn *column)
{
	uint32 start = count_below(component, column->first);

	return (Members){count_below(component, column->first + column->column->table->nrows) - start,
	                 component.at + start};
}

bool
is_one_class_each(const Solver *solver, Members component)
{
	const uint32 *forced = solver->forced.sets.parent;

	for (uint32 i = 1; i < component.count; i++)
		if (forced[component.at[i]] != forced[component.at[i - 1]] &&
		    attributes_of_cell(solver->linkage, component.at[i]) ==
		        attributes_of_cell(solver->linkage, component.at[i - 1]))
			return false;
	return true;
}

bool
is_forced_at_once(const Solver *solver, Members component)
{
	for (uint32 *cell = component.at; cell < component.at + component.count; cell++)
		if (solver->first.sets.parent[*cell] != solver->forced.sets.parent[*cell])
			return false;
	return true;
}

SetList
classes_in(Solver *solver, Members component, const Classes *classes)
{
	UnionFind places = union_find_create(component.count);
	SetList sets;

	enter_component(solver, component);
	for (uint32 place = 0; place < component.count; place++)
		union_find_unite(&places, place, solver->places[classes->sets.parent[component.at[place]]]);
	sets = cells_by_set(component, &places);
	pfree(places.parent);
	return sets;
}
