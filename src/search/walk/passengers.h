/*
 * passengers.h
 *	  The cells of a walk that no condition reads, where links last.
 */
#ifndef MDCLEAN_SEARCH_WALK_PASSENGERS_H
#define MDCLEAN_SEARCH_WALK_PASSENGERS_H

#include "search/solution.h"

/*
 * Where links last, classes only grow.  A class of cells that no condition reads can then end with
 * any of its leaders, by taking that value at every chance.  So the walk can leave such cells out,
 * and let them vote once it has found their last classes.
 */
extern bool is_passenger(const Solver *solver, uint32 cell);

/* classes gives, by place, the first place of its class in a stable instance. */
extern uint32 passenger_changes(const Solver *solver, Members component, const uint32 *classes);
extern List *add_passenger_factors(const Solver *solver, List *factors, Members component,
                                   const uint32 *classes);

#endif
