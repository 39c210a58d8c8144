/*
 * evidence.h
 *	  Why two rows are one entity, or are not: what each column says for or against it.
 */
#ifndef MDCLEAN_ENTITY_EVIDENCE_H
#define MDCLEAN_ENTITY_EVIDENCE_H

#include "entity/pair.h"

typedef struct Evidence
{
	const Column *column; /* NULL for what belongs to no one column */
	const char *level;
	double weight; /* in natural logarithms of odds; infinite for what settles the matter */
} Evidence;

/* A List of Evidence.  The finite weights add up to the pair's score. */
extern List *weigh_evidence(const PairJudge *judge, uint32 a, uint32 b);

/* Just the constraints that keep the rows apart. */
extern List *weigh_constraints(const EntityRows *rows, uint32 a, uint32 b);

/* The evidence in a few words: the columns that speak for the pair, and those against. */
extern char *describe_evidence(const PairJudge *judge, uint32 a, uint32 b);

#endif
