/*
 * steps.h
 *	  Builds a query as a stack of small ones, each of which selects from the one below.
 */
#ifndef MDCLEAN_QUERY_STEPS_H
#define MDCLEAN_QUERY_STEPS_H

#include "query/tree.h"

/* A SELECT of nothing from nothing. */
extern Query *empty_select(void);

/* With no outputs yet.  It takes the place of the query below, which moves one level down. */
extern Query *select_from(Query *below);

/* The same, with these many of its first columns as outputs. */
extern Query *select_first(Query *below, int ncolumns);

/* With all its columns but the last: a conditional query's own, without its choices. */
extern Query *select_values(Query *below);

/* In a query that these have made: a column of the one below, and the last of them. */
extern Expr *column_below(const Query *query, int position);
extern Expr *choices_below(const Query *query);

/* The last column of an entry that has conditional rows. */
extern Expr *choices_of_entry(const Query *query, int rtindex);

/* For a subquery that has got choices as its last output. */
extern void add_choices_column(RangeTblEntry *entry);

/* The query must have no junk entries.  Returns the position, from 1. */
extern int add_output(Query *query, Expr *expr);

/* The same, unless an output is equal to it. */
extern int find_or_add_output(Query *query, Expr *expr);

/* A Var by which the next step will read an output. */
extern Expr *output_from_above(const Query *query, int position);

extern void add_condition(Query *query, Expr *condition);

/* A key for GROUP BY or ORDER BY: an output, and how to sort it.  like may be NULL for grouping. */
extern SortGroupClause *key_on_output(Query *query, int position, const SortGroupClause *like);

/* The same for each of these clauses of another query, whose outputs have the same positions. */
extern List *keys_like(Query *query, const List *clauses, List *their_outputs);

/* Gives a query that has no FROM the other as its one entry. */
extern Query *put_under(Query *upper, Query *lower);

/* Both move one level down. */
extern Query *union_all(Query *left, Query *right);

/* The conditional query without the rows whose choices are NULL or contradict each other. */
extern Query *without_impossible_rows(Query *query);

/* As a query has them.  Either count may be NULL. */
typedef struct Limits
{
	Expr *offset;
	Expr *count;
	bool with_ties;
} Limits;

/* Finishes a step that has no choices yet, so that it keeps the first rows of each partition. */
extern Query *keep_first_rows(Query *step, List *partition, List *order, Limits limits);

#endif
