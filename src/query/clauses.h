/*
 * clauses.h
 *	  Asks the SAT solver whether all of a formula's terms can fail at once.
 */
#ifndef MDCLEAN_QUERY_CLAUSES_H
#define MDCLEAN_QUERY_CLAUSES_H

#include "query/choices.h"

typedef enum Truth
{
	TRUTH_FALSE,
	TRUTH_TRUE,
	TRUTH_OPEN
} Truth;

/* A formula whose choices are numbered from 0. */
typedef struct Problem
{
	Formula formula;
	uint32 nchoices;
	int32 *sizes;
	uint32 *first; /* by choice: the number of its first alternative among all */
	bool *failed;  /* by term: it is known to fail, and is left out */
} Problem;

extern Problem problem_of_formula(const Formula *formula);

static inline uint32
alternative_number(const Problem *problem, const Literal *literal)
{
	return problem->first[literal->choice] + literal->alternative;
}

/* TRUTH_OPEN if it takes more decisions than these.  The solver stays in the current context. */
extern Truth can_all_fail(const Problem *problem, int max_decisions);

#endif
