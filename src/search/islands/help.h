/*
 * help.h
 *	  What islands might gain by being linked with each other on purpose.
 */
#ifndef MDCLEAN_SEARCH_ISLANDS_HELP_H
#define MDCLEAN_SEARCH_ISLANDS_HELP_H

#include "search/islands/islands.h"

/* Whether the rules have a form in which weigh_help() can clear an island that has an excess. */
extern bool can_weigh_help(const Solver *solver);

/*
 * Sets each island's gain and in_doubt, from what settling it alone has found.  If no island has
 * either, those results hold for the component.
 */
extern void weigh_help(Settling *settling, Islands *islands);

#endif
