/*
 * attempts.h
 *	  The two ways to give the cells of one component their results: bounds, and search.
 */
#ifndef MDCLEAN_SEARCH_ATTEMPTS_H
#define MDCLEAN_SEARCH_ATTEMPTS_H

#include "search/results.h"

typedef struct Settling
{
	Solver solver;
	const bool *wanted; /* by column of the linkage */
	bool may_search;
	bool ignores_help;          /* the guarantee accepts each island's own results */
	bool needs_alternatives;    /* all of them, and not just which cells are certain */
	bool takes_partial_choices; /* if that is out of reach */
	bool needs_every_cell;      /* of the wanted columns */
	bool has_failed;            /* then settling has stopped, */
	uint32 failed_cell;         /* at this cell */
	List *row_order;            /* for order.c */
	Results results;
	uint32 ncounted; /* cells of the component at hand that the progress has counted */
	bool *strays;    /* by the root of a history: it reaches beyond one forced class */
} Settling;

/* What settling some cells has found. */
typedef struct Finding
{
	int64 excess;      /* of the cheapest resolved instance that is known */
	bool is_open;      /* some cells are not settled */
	bool fresh_read;   /* some MRI has a fresh value in a column that a condition reads */
	bool fresh_unread; /* or in another */
	bool fresh_wanted; /* or in one that the caller wants */
} Finding;

/* Adds what was found for other cells. */
extern void add_finding(Finding *all, Finding part);

extern bool is_cell_wanted(const Settling *settling, uint32 cell);

/* Whether the MRIs of a component with this gap are just the choices among its leaders. */
extern bool has_only_free_ties(const Settling *settling, Members component, int64 gap);

/*
 * Settles the cells whose margin exceeds the gap.  The others are plain ties if ties_are_free, and
 * else stay open.
 */
extern Finding settle_by_bounds(Settling *settling, Members component, int64 gap,
                                bool ties_are_free);

/*
 * Searches with the whole budget.  The finding is open, and no result has changed, if the budget
 * ends first or nothing has an excess of at most slack.
 */
extern Finding settle_by_search(Settling *settling, Members component, int64 slack);

/* Like settle_by_search(), but with Solver.with_help, and it changes no result. */
extern Finding search_with_help(Settling *settling, Members component, int64 slack);

#endif
