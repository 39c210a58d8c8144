/*
 * merges.h
 *	  Help by merging with a stranger, under rules that match whole rows.
 */
#ifndef MDCLEAN_SEARCH_ISLANDS_MERGES_H
#define MDCLEAN_SEARCH_ISLANDS_MERGES_H

#include "search/islands/islands.h"

/* As weigh_help(). */
extern void weigh_help_by_merging(Solver *solver, Islands *islands);

#endif
