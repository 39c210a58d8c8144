/*
 * connectives.h
 *	  Builds conditions from others.  As in SQL, the result is empty for true and NULL for false.
 */
#ifndef MDCLEAN_QUERY_CONNECTIVES_H
#define MDCLEAN_QUERY_CONNECTIVES_H

#include "query/choices.h"

extern bytea *always(void);

/* These take NULL too. */
extern bytea *conjunction(const bytea *a, const bytea *b);
extern bytea *negation(const bytea *choices);

extern bytea *at_most(int64 most, const Span *terms, uint32 nterms);

/* It reorders the terms. */
extern bytea *disjunction(Span *terms, uint32 nterms);

/* Each of its terms, in a new array. */
extern Span *formula_terms(const Formula *formula);

#endif
