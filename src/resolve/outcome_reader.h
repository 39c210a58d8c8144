/*
 * outcome_reader.h
 *	  Reads the rows of a table together with the outcome of the vote on each cell.
 */
#ifndef MDCLEAN_OUTCOME_READER_H
#define MDCLEAN_OUTCOME_READER_H

#include "closure/entities.h"
#include "resolve/outcome.h"
#include "resolve/resolve.h"
#include "scan/scan.h"
#include "scan/stream.h"

/* How much is wanted. */
typedef enum OutcomeDetail
{
	DETAIL_CHANGES, /* only for the cells that are tied, or differ from their winner */
	DETAIL_TIES,    /* the same, with every alternative of a tie */
	DETAIL_VOTES    /* for every cell in a class */
} OutcomeDetail;

typedef struct Wanted
{
	OutcomeDetail detail;
	Demand demand;
	Ties ties;
	List *restrictions; /* Restriction: rows that fail one may be left out */
	List *partitions;   /* if given, the OIDs of the only tables whose rows are needed */
	List *entity_rules; /* if given, only the least row of each entity that they form */

	/* A route is free to ignore these three. */
	Bitmapset *unread; /* positions of columns that may come as NULL, with no winner or tie */
	List *value_restrictions; /* Restriction, on the resolved values of changeable columns */
	Stream *stream;
} Wanted;

/* The slot and the outcomes both follow the columns that were asked for. */
typedef void (*OutcomeReceiver)(void *state, TupleTableSlot *slot, const Outcome *outcomes);

/* receive runs as the rule set's owner, and its memory is freed after each row. */
typedef struct OutcomeReader
{
	const RuleSet *ruleset;
	Oid relid;
	const List *columns;
	Wanted wanted;
	OutcomeReceiver receive;
	void *state;
} OutcomeReader;

/*
 * The groups that must be read in one way: from storage or not, and by partition or not.  The
 * numbers of choices depend on the way, and every source of a query must have the same.
 */
extern List *groups_read_alike(const OutcomeReader *reader);

/* From the tables.  Checks no caller's rights. */
extern void compute_outcomes(const OutcomeReader *reader);

#endif
