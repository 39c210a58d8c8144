/*
 * solve.h
 *	  Resolves a group that has no exact closure, as far as its rule set's guarantee asks.
 */
#ifndef MDCLEAN_SEARCH_SOLVE_H
#define MDCLEAN_SEARCH_SOLVE_H

#include "closure/closure.h"

/* What the caller needs.  Each asks more than the one before. */
typedef enum Demand
{
	DEMAND_VALUES,       /* which cells are certain, and their values */
	DEMAND_PROOF,        /* and how much of that is proved */
	DEMAND_CHOICES,      /* and the alternatives of the others, though a choice may be partial */
	DEMAND_ALTERNATIVES, /* and all of them, where they are settled */
	DEMAND_SETTLED,      /* an error if some are not */
	DEMAND_KNOWN         /* or if one is a fresh value */
} Demand;

/* The best comes first. */
typedef enum Proof
{
	PROOF_EXACT,   /* the MRIs are known */
	PROOF_MINIMAL, /* the changes are among those of one MRI */
	PROOF_NONE
} Proof;

typedef struct Request
{
	Demand demand;
	ClosureVisitor visitor;
	bool only_judges; /* what is unsettled is then no error, under any guarantee */
} Request;

/* An error if the guarantee rules the request out, whatever the tables hold. */
extern void require_solvable(const RuleGroup *group, Ties ties);

/* Like closure_run(). */
extern Proof solve_group(const RuleGroup *group, const List *attribute_classes,
                         const Request *request);

#endif
