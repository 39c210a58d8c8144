/*
 * conditioning.h
 *	  What all the parts of the rewriting into conditional rows know.
 */
#ifndef MDCLEAN_QUERY_CONDITIONING_H
#define MDCLEAN_QUERY_CONDITIONING_H

#include "query/tree.h"

typedef struct Conditioning
{
	const char *ruleset;
	List *sources;         /* the names of the WITH queries that call possible_rows() */
	bool needs_all_values; /* no subquery's range may stand for them: all possible answers are asked
	                          for */

	/* What may be listed in full and so exceed the budget, for explain_query(). */
	bool lists_groups;
	bool lists_partitions;
} Conditioning;

/* When a group may show only the worlds in which its aggregates are extreme. */
typedef enum Witnesses
{
	WITNESSES_NEVER,
	WITNESSES_IF_NEEDED, /* they may leave an answer in doubt that all its worlds would settle */
	WITNESSES_SUFFICE
} Witnesses;

/* How a query's rows are used, which decides what may be left out of them. */
typedef struct Use
{
	Witnesses witnesses;
	bool may_lose_rows; /* that would only take resolved answers away */
} Use;

#define FULL_USE ((Use){.witnesses = WITNESSES_NEVER})

/* Whether a source is read anywhere in a query or an expression. */
extern bool is_uncertain(const Conditioning *conditioning, Node *node);

/* Whether the entry is a source, or a subquery that reads one. */
extern bool is_uncertain_entry(const Conditioning *conditioning, const RangeTblEntry *entry);

/* The first arguments of worlds() and places(), in a step over a conditional query. */
extern List *allowance_arguments(const Conditioning *conditioning, const Query *step, Use use);

/*
 * A step over a conditional query that has each row once for each world of its group, with that
 * world as its choices.  keys are the positions of the group's columns, and objectives the last
 * arguments of mdclean.worlds().
 */
extern Query *rows_in_worlds(const Conditioning *conditioning, Query *rows, const List *keys,
                             Use use, List *objectives);

#endif
