/*
 * monotony.h
 *	  Finds the objective of a group with which an expression over its aggregates rises or falls.
 */
#ifndef MDCLEAN_QUERY_MONOTONY_H
#define MDCLEAN_QUERY_MONOTONY_H

#include "query/tree.h"

/*
 * The expressions here are lifted: their Vars read these columns, which are group keys and
 * aggregates. An expression that only rises, or only falls, with one objective of a group has its
 * least and greatest values where the objective has.
 */

extern bool reads_aggregate(Node *node, const List *columns);

/*
 * Adds the expression's objective to *objectives, as a List of arguments for mdclean.worlds().
 * Returns false if it has none.  One with no aggregate needs none.
 */
extern bool add_objective(Expr *expr, const List *columns, List **objectives);

/* The same for a condition, which must hold between any two values of the objective that pass it.
 */
extern bool add_condition_objective(Expr *condition, const List *columns, List **objectives);

/* Whether the operator is the <, <=, >= or > of its types. */
extern bool is_inequality(Oid operator);

/* The number of rows, for a group whose aggregates are not used. */
extern List *row_count_objective(void);

#endif
