/*
 * tautology.h
 *	  Decides whether a formula holds however its choices are made.
 */
#ifndef MDCLEAN_QUERY_TAUTOLOGY_H
#define MDCLEAN_QUERY_TAUTOLOGY_H

#include "query/choices.h"

/* Whether some term holds however the choices are made.  An error past the budget. */
extern bool formula_always_holds(const Formula *formula);

/* The same with little effort, so false also if that did not show it. */
extern bool formula_clearly_always_holds(const Formula *formula);

/* Whether some way to make the choices satisfies a conjunction. */
extern bool can_hold(const bytea *choices);

#endif
