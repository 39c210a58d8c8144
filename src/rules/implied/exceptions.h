/*
 * exceptions.h
 *	  The odd rows for which a bound does not hold, as filters.
 *
 * Each is an alternative with no join.  It costs nothing in a table that has no such row.
 */
#ifndef MDCLEAN_EXCEPTIONS_H
#define MDCLEAN_EXCEPTIONS_H

#include "rules/implied/clue.h"

/* What follows if the number is NaN or infinite. */
extern Implied when_not_finite(Derivation *derivation, Node *expr);

/* What follows if it is below zero. */
extern Implied when_negative(Derivation *derivation, Node *expr);

/* What follows if the first text has more characters than the second.  They are of one row. */
extern Implied when_longer(Derivation *derivation, Node *a, Node *b);

#endif
