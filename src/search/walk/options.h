/*
 * options.h
 *	  The values worth writing into a blank of a walk.
 */
#ifndef MDCLEAN_SEARCH_WALK_OPTIONS_H
#define MDCLEAN_SEARCH_WALK_OPTIONS_H

#include "search/values.h"
#include "search/walk/outline.h"

/* blank is the first place of its class.  values has the blanks before it filled. */
extern Values options_for(const Walk *walk, const Code *outline, const Code *values, uint32 blank);

#endif
