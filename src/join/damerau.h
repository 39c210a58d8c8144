/*
 * damerau.h
 *	  Edit distance in which swapping two neighbours is one edit.
 */
#ifndef MDCLEAN_DAMERAU_H
#define MDCLEAN_DAMERAU_H

#include "join/chars.h"

/* It may return any number above the limit if the distance is. */
extern int32 damerau_within(Chars a, Chars b, int32 limit);

#endif
