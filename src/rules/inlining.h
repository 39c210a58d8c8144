/*
 * inlining.h
 *	  Puts the body of earthdistance's ll_to_earth() in place of its calls.
 */
#ifndef MDCLEAN_INLINING_H
#define MDCLEAN_INLINING_H

#include "nodes/primnodes.h"

/* A copy that gives the same values and the same errors, sooner. */
extern Expr *inline_earth_functions(const Expr *expr);

#endif
