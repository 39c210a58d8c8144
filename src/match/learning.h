/*
 * learning.h
 *	  What the parts of learn.c share: the pairs, and which of them now count as duplicates.
 */
#ifndef MDCLEAN_LEARNING_H
#define MDCLEAN_LEARNING_H

#include "match/pairs.h"

typedef struct Learning
{
	Model *model;
	const Records *records;
	Pairs *candidates;
	Pairs others;

	bool *is_linked;     /* by candidate: in one entity */
	bool *is_vouched;    /* by candidate: in an entity too large to be an accident */
	float *sureness;     /* by candidate: for how much it counts if it is linked */
	int8 *verdicts;      /* by candidate, if there are any: 1 for the same, -1 for not, or 0 */
	bool *others_linked; /* by other pair */

	/* By the last estimate, which is of the seeds at first. */
	double nseeds;
	double nlinked;
	double nunlinked;

	double information[MAX_FEATURES]; /* what a feature's being equal says */
	double least_difference;          /* of any class of seeds; see class_difference() */
	bool is_register;                 /* see seeds.c */
} Learning;

#endif
