/*
 * stuck.h
 *	  Help for a class that is stuck with a value, under rules that read only static columns.
 */
#ifndef MDCLEAN_SEARCH_ISLANDS_STUCK_H
#define MDCLEAN_SEARCH_ISLANDS_STUCK_H

#include "search/islands/islands.h"

/* As weigh_help().  It may search some islands together, and settle them anew. */
extern void weigh_help_for_stuck_classes(Settling *settling, Islands *islands);

#endif
