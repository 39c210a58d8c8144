/*
 * pass.h
 *	  One join of an arm, which finds the pairs that meet one list of clues.
 *
 * The arm's own filters, equalities, measures and windows are in each of its passes.  The rest of
 * the clues are one alternative of what its other comparisons imply.
 */
#ifndef MDCLEAN_PASS_H
#define MDCLEAN_PASS_H

#include "rules/implied/clue.h"
#include "scan/instance.h"

/* A clue as planned for an instance. */
typedef struct Lead
{
	const Clue *clue;
	Input *operands[2]; /* a filter's is not NULL in the rows that pass */
} Lead;

/* Asks for the clue's inputs.  They are computed only for rows that pass their side's filters. */
extern Lead *plan_lead(Table *const tables[2], List *const filters[2], const Clue *clue);

/*
 * Runs a join once for each List of Lead in passes, with those and the arm's own leads added.  It
 * comes with its rows, its residual and perhaps equalities, and says whether they are symmetric.
 */
extern void passes_run(const List *own, const List *passes, RowJoin join, Links *links);

/* Those of the rows that pass a filter; all if it is NULL. */
extern JoinRows rows_passing(const Input *filter, JoinRows all);

/* The joins that the leads allow, in words; NULL if there is none. */
extern char *leads_strategy(const List *leads);

#endif
