/*
 * settle.h
 *	  Settles each component by its bounds, by splitting it, or by search.
 */
#ifndef MDCLEAN_SEARCH_SETTLE_H
#define MDCLEAN_SEARCH_SETTLE_H

#include "search/attempts.h"

/* Gives each cell of a wanted column its result, unless it stops early and sets has_failed. */
extern void settle_components(Settling *settling);

#endif
