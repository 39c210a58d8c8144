/*
 * walk.h
 *	  Takes every legal step in a component that has no variable.
 */
#ifndef MDCLEAN_SEARCH_WALK_WALK_H
#define MDCLEAN_SEARCH_WALK_WALK_H

#include "search/solution.h"

/*
 * All the cheapest stable instances that legal steps reach.  Not found if the budget ends, and
 * perhaps if their excess is above slack.  Overwrites the working copy in the component's rows.
 */
extern Solution walk_component(Solver *solver, Members component, int64 slack);

#endif
