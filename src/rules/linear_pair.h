/*
 * linear_pair.h
 *	  What the paper's theorems say about two rules of which one feeds the other.
 */
#ifndef MDCLEAN_LINEAR_PAIR_H
#define MDCLEAN_LINEAR_PAIR_H

#include "rules/ruleset.h"

typedef struct Verdict
{
	const char *complexity; /* "easy", "hard" or "unknown" */
	const char *reason;     /* sentences */
} Verdict;

/* The only edge of the MD graph leads from first to second. */
extern Verdict judge_linear_pair(const Rule *first, const Rule *second);

#endif
