/*
 * component.h
 *	  Finds cells, columns and classes in a component.
 */
#ifndef MDCLEAN_SEARCH_COMPONENT_H
#define MDCLEAN_SEARCH_COMPONENT_H

#include "search/solver.h"

/* Notes the place of each of the component's cells, for place_in(). */
extern void enter_component(Solver *solver, Members component);

/* False if the cell is not in the component. */
static inline bool
place_in(const Solver *solver, Members component, uint32 cell, uint32 *place)
{
	*place = solver->places[cell];
	return *place < component.count && component.at[*place] == cell;
}

/* The cells of the component in each set of their places. */
extern SetList cells_by_set(Members component, UnionFind *places);

/* The cells of each of these classes, which the component must hold whole.  Enters it. */
extern SetList classes_in(Solver *solver, Members component, const Classes *classes);

/* How many of the members are below the limit.  All those must come first. */
extern uint32 count_below(Members members, uint32 limit);

/* The component's cells in this column. */
extern Members cells_in_column(Members component, const GroupColumn *column);

/* Whether the component's cells of each attribute class are one forced class. */
extern bool is_one_class_each(const Solver *solver, Members component);

/* Whether the component's forced classes are those of the first step. */
extern bool is_forced_at_once(const Solver *solver, Members component);

#endif
