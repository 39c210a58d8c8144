/*
 * outcome.h
 *	  What the vote means for one cell, and how that is written as plain columns.
 *
 * Sorted patches, the stored closure and the rows from shards all carry an outcome in these
 * columns, so a field that is added here and in outcome.c reaches every route.
 */
#ifndef MDCLEAN_OUTCOME_H
#define MDCLEAN_OUTCOME_H

#include "base/call.h"
#include "resolve/tie.h"

typedef struct Outcome
{
	bool tied;
	bool has_winner; /* of a tie, a value to pick; a cell with neither stays as it is */
	Datum winner;    /* in the column's type */
	bool null_wins;  /* the winner is NULL, as it can be among columns that vote together */
	int64 votes;
	int64 runner_up;
	const Tie *tie; /* with DETAIL_TIES, if the cell is tied and its alternatives are known */
} Outcome;

/* Of a cell in no class. */
#define UNMATCHED_OUTCOME ((Outcome){.votes = 1})

/*
 * The columns.  Their order and their names are part of the format of a stored closure.  A NULL in
 * OUTCOME_WINNER means that there is none, so where NULL wins, the votes are written negated.
 */
typedef enum OutcomeField
{
	OUTCOME_VOTES,
	OUTCOME_RUNNER_UP,
	OUTCOME_TIED,
	OUTCOME_WINNER,
	OUTCOME_FIELDS
} OutcomeField;

extern const char *outcome_field_name(OutcomeField field);

/* The OIDs of their types, for a cell of this type. */
extern List *outcome_field_types(Oid cell_type);

/* Of a cell in a class.  The winner is in the current memory context, and there is no tie. */
extern Outcome outcome_of_cell(const Tally *tally, Cell cell);

/*
 * What a cell holds after the vote.  A tie is broken as the reader asked, and under TIES_KEEP as
 * under TIES_PICK, so a caller that keeps ties must look at outcome->tied first.
 */
extern NullableDatum outcome_value(const Outcome *outcome, NullableDatum cell);

/* Adds the columns to a row.  The tie is left out: each route has its own form of that. */
extern void put_outcome(Row *fields, const Outcome *outcome);

/* Reads them back.  Columns that are all NULL stand for a cell in no class. */
extern Outcome outcome_in_fields(const Datum *values, const bool *nulls);

#endif
