/*
 * outcomes.h
 *	  Reads the rows of a table together with the outcome of the vote on each cell.
 */
#ifndef MDCLEAN_OUTCOMES_H
#define MDCLEAN_OUTCOMES_H

#include "closure/scan.h"
#include "closure/tie.h"

/* How much is wanted. */
typedef enum OutcomeDetail
{
	DETAIL_CHANGES, /* only for the cells that are tied, or differ from their winner */
	DETAIL_TIES,    /* the same, with every leader of a tie */
	DETAIL_VOTES    /* for every cell in a class */
} OutcomeDetail;

typedef struct Outcome
{
	bool has_leader; /* if not, the cell stays as it is */
	Datum leader;    /* the least, in the column's type */
	int64 votes;
	int64 runner_up; /* as many, if the class is tied */
	const Tie *tie;  /* with DETAIL_TIES, if the class is tied */
} Outcome;

/* The slot and the outcomes both follow the columns that were asked for. */
typedef void (*OutcomeReceiver)(void *state, TupleTableSlot *slot, const Outcome *outcomes,
                                int64 ordinal);

/*
 * Checks that reader may see all that the result depends on.  receive runs as the rule set's owner,
 * and its memory is freed after each row.
 */
extern void read_outcomes(const RuleSet *ruleset, Oid relid, const List *columns, Oid reader,
                          OutcomeDetail detail, OutcomeReceiver receive, void *state);

#endif
