/*
 * outline.h
 *	  A walk and its outlines, as walk.c describes them.
 */
#ifndef MDCLEAN_SEARCH_WALK_OUTLINE_H
#define MDCLEAN_SEARCH_WALK_OUTLINE_H

#include "search/walk/component_links.h"

/* In an outline, a cell of a class that differs.  The other bits are its first place. */
#define BLANK (FRESH | FRESH >> 1)

typedef struct Walk
{
	Solver *solver;
	Members component;
	ComponentLinks *links; /* NULL if the classes do not change */
	const uint32 *later;   /* then by place, the first place of its class */
	bool has_passengers;   /* which are never blank, and keep their original values */
	bool only_leaders;     /* just one step, in which each class takes a leader */
	struct outlines_hash *seen;
	List *pending;
	List *cheapest; /* the stable instances with the fewest changes */
	uint32 changes;
	MemoryContext per_step;
} Walk;

#endif
