/*
 * inequality.h
 *	  What follows from a comparison of two numbers.
 */
#ifndef MDCLEAN_INEQUALITY_H
#define MDCLEAN_INEQUALITY_H

#include "rules/implied/arithmetic.h"
#include "rules/implied/clue.h"

/* From <, <=, =, >= or > being true.  ANY_PAIR for any other expression. */
extern Implied implied_by_inequality(Derivation *derivation, Node *expr);

/* From all the expressions being true, by pairs of them that bound a number from both ends. */
extern Implied implied_by_opposite_bounds(Derivation *derivation, const List *exprs);

/* What follows if a choice takes this one of its branches. */
extern Implied implied_by_guard(Derivation *derivation, const Branch *branch);

#endif
