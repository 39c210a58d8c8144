/*
 * bounds.c
 *	  The classes that agree in every MRI, and what each must cost.
 *
 * Links that last force their classes (lasting.c), and so does a plain comparison between
 * cells of one forced class.  A class whose margin exceeds its component's gap has its leader in
 * every MRI.  Comparisons on such cells are as good as fixed, which forces more, and narrows the
 * gap.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "closure/matched.h"
#include "search/bounds.h"
#include "search/lasting.h"
#include "search/split.h"

int64
least_changes(const Solver *solver, Members component)
{
	int64 changes = 0;

	for (uint32 i = 0; i < component.count; i++)
		if (solver->forced.sets.parent[component.at[i]] == component.at[i])
			changes += solver->bounds[component.at[i]].least_changes;
	return changes;
}

int64
component_gap(const Solver *solver, Members component)
{
	int64 changes = 0;

	for (uint32 i = 0; i < component.count; i++)
		changes += solver->chase.values[component.at[i]] !=
		           original_value(solver->linkage, component.at[i]);
	return changes - least_changes(solver, component);
}

/* A policy's ranks play no part in what a value costs. */
static int
compare_holders(const void *a, const void *b, void *dictionary)
{
	const Candidate *x = a;
	const Candidate *y = b;

	if (x->holders != y->holders)
		return x->holders > y->holders ? -1 : 1;
	return dictionary_compare(dictionary, x->value, y->value);
}

static Variable *
new_variable(const Tally *tally)
{
	Variable *variable = new_object(Variable);

	variable->ncandidates = tally->ncandidates;
	variable->candidates = memcpy(new_array(Candidate, tally->ncandidates), tally->candidates,
	                              tally->ncandidates * sizeof(Candidate));
	return variable;
}

/* Sets the bound of a forced class whose cells differ, and makes it a variable if it is one. */
static void
weigh_class(Solver *solver, Members members)
{
	MemoryContext caller = MemoryContextSwitchTo(solver->scratch);
	Tally tally = linkage_tally(solver->linkage, members);
	const AttributeClass *attributes = tally.cells->attributes;
	const Candidate *first = tally.candidates;
	uint32 root = members.at[0];

	if (attributes->ranking != NULL)
		qsort_interruptible(tally.candidates, tally.ncandidates, sizeof(Candidate), compare_holders,
		                    tally.cells->dictionary);
	Assert(tally.ncandidates > 0 && solver->forced.sets.parent[root] == root);
	solver->bounds[root] =
		(Bound){.least_changes = members.count - first->holders,
	            .margin = first->holders - (tally.ncandidates > 1 ? first[1].holders : 0),
	            .most_holders = first->holders};
	MemoryContextSwitchTo(caller);
	if (attributes->is_static && attributes->is_read && solver->variables[root] == NULL)
		solver->variables[root] = new_variable(&tally);
	MemoryContextReset(solver->scratch);
}

/* Sets every bound afresh, since the forced classes may have grown. */
static void
weigh_classes(Solver *solver)
{
	const Linkage *linkage = solver->linkage;
	const uint32 *roots = solver->forced.sets.parent;
	bool *differs = new_zeroed_array(bool, linkage->count);
	SetList classes;

	memset(solver->bounds, 0, linkage->count * sizeof(Bound));
	for (uint32 cell = 0; cell < linkage->count; cell++)
	{
		/* This stands for a class that agrees: any other value would change all its cells. */
		solver->bounds[roots[cell]].margin++;
		solver->bounds[roots[cell]].most_holders += original_value(linkage, cell) != NULL_CODE;
		differs[roots[cell]] |=
			original_value(linkage, cell) != original_value(linkage, roots[cell]);
	}
	classes = list_sets(&solver->forced.sets, differs);
	for (uint32 i = 0; i < classes.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		weigh_class(solver, set_members(&classes, i));
	}
	pfree(differs);
	pfree(classes.members);
	pfree(classes.starts);
}

/* A static class that agrees never changes. */
static bool *
frozen_cells(const Solver *solver)
{
	bool *frozen = new_array(bool, solver->linkage->count);

	for (uint32 cell = 0; cell < solver->linkage->count; cell++)
		frozen[cell] = attributes_of_cell(solver->linkage, cell)->is_static &&
		               bound_of(solver, cell)->least_changes == 0;
	return frozen;
}

/* The forced classes so far are those of the rules on fixed columns, which last too. */
static void
add_lasting_classes(Solver *solver, const bool *frozen)
{
	Classes lasting = lasting_classes(solver, frozen);

	for (uint32 cell = 0; cell < solver->linkage->count; cell++)
	{
		union_find_unite(&solver->forced.sets, cell, lasting.sets.parent[cell]);
		solver->forced.matched[cell] |= lasting.matched[cell];
	}
	pfree(lasting.sets.parent);
	pfree(lasting.matched);
}

/* Returns whether a cell that a condition reads has become known. */
static bool
learn_from_gaps(const Solver *solver, const SetList *components, bool *known)
{
	bool learned = false;

	for (uint32 i = 0; i < components->count; i++)
	{
		Members component = set_members(components, i);
		int64 gap = component_gap(solver, component);

		CHECK_FOR_INTERRUPTS();
		for (uint32 *cell = component.at; cell < component.at + component.count; cell++)
			if (!known[*cell] && bound_of(solver, *cell)->margin > gap)
			{
				known[*cell] = true;
				learned |= attributes_of_cell(solver->linkage, *cell)->is_read;
			}
	}
	return learned;
}

/* The instance is as the chase left it, so a known cell holds its value. */
SetList
find_bounds(Solver *solver)
{
	uint32 count = solver->linkage->count;
	Members all = {count, new_sequence(count)};
	SetList components;
	bool *known;

	solver->forced = linkage_classes(solver->linkage, true);
	solver->bounds = new_array(Bound, count);
	solver->variables = new_zeroed_array(Variable *, count);
	solver->places = new_zeroed_array(uint32, count);
	weigh_classes(solver);
	arms_find_zones(solver->arms, solver->linkage);

	/* No gap is known yet, so this split must hold whatever the variables take. */
	components = split_component(solver, all, ANY_EXCESS);
	pfree(all.at);
	known = frozen_cells(solver);
	add_lasting_classes(solver, known);
	link_forced_cells(solver->linkage, &solver->forced, known);
	do
		weigh_classes(solver);
	while (learn_from_gaps(solver, &components, known) &&
	       link_forced_cells(solver->linkage, &solver->forced, known));
	pfree(known);
	return components;
}
