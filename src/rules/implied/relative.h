/*
 * relative.h
 *	  Limits on a distance that grow with the size of what it compares.
 */
#ifndef MDCLEAN_RELATIVE_H
#define MDCLEAN_RELATIVE_H

#include "rules/implied/clue.h"
#include "rules/implied/sum.h"

/* What follows for one term, if that is a distance, from the sum being at most zero. */
extern Implied relative_limit(Derivation *derivation, const Sum *sum, const Term *term);

/*
 * What follows if both sums are at most zero, and bound a number by a multiple of the other row's
 * from above and from below, as l.x BETWEEN 0.9 * r.x AND 1.1 * r.x does.
 */
extern Implied relative_window(Derivation *derivation, const Sum *a, const Sum *b);

#endif
