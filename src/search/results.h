/*
 * results.h
 *	  What becomes of each cell of a group that has no exact closure.
 */
#ifndef MDCLEAN_SEARCH_RESULTS_H
#define MDCLEAN_SEARCH_RESULTS_H

#include "search/solution.h"
#include "search/solve.h"

typedef enum ResultKind
{
	RESULT_VALUE,  /* detail is its canonical code */
	RESULT_PICKED, /* likewise, but a tie was broken for it */
	RESULT_TIED,   /* it takes any leader of its forced class, whose root is the detail */
	RESULT_VARIES, /* detail is the number of a Variation */
	RESULT_OPEN    /* nothing is known of its value */
} ResultKind;

/* The detail of an open cell that is known to vary, but not among which values.  Else it is 0. */
#define OPEN_UNLISTED 1

typedef struct CellResult
{
	uint32 detail;
	uint8 kind;
	uint8 proof; /* Proof */
} CellResult;

/* What a cell holds under each alternative of a choice. */
typedef struct Variation
{
	Choice *choice;
	uint32 first_cell; /* of the choice */
	Code *values;
	int32 picked; /* the alternative, or -1 */
} Variation;

typedef struct Results
{
	CellResult *of; /* by cell */
	List *variations;
	const uint32 *history; /* by cell, a root: cells of one root and one result are a class */
} Results;

/* Makes the factor a choice, with the least alternative first, and sets its cells' results. */
extern void add_choice(Results *results, const Linkage *linkage, const Factor *factor);

#endif
