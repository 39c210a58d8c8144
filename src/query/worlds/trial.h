/*
 * trial.h
 *	  Judges the terms of a formula while its choices are being made.
 */
#ifndef MDCLEAN_QUERY_TRIAL_H
#define MDCLEAN_QUERY_TRIAL_H

#include "query/clauses.h"

#define NOT_TAKEN (-1)

typedef struct Trial
{
	Formula formula; /* with its choices numbered from 0 */
	uint32 nchoices;
	int32 *sizes;
	int32 *taken; /* by choice: an alternative, or NOT_TAKEN */
} Trial;

/* With no choice made.  Each literal keeps its position. */
extern Trial trial_begin(const Formula *formula);

/* TRUTH_OPEN if that takes more choices.  It may say so of a term that they cannot change. */
extern Truth term_truth(const Trial *trial, uint32 term);

/* Of an open term: a literal on which it waits. */
extern const Literal *awaited_literal(const Trial *trial, uint32 term);

#endif
