/*
 * nodes.h
 *	  Makes the expressions and the FROM entries of generated queries.
 */
#ifndef MDCLEAN_QUERY_NODES_H
#define MDCLEAN_QUERY_NODES_H

#include "query/tree.h"

/* These call mdclean's function, aggregate or window function of that name. */
extern Expr *call_function(const char *name, List *args);
extern Expr *call_aggregate(Query *query, const char *name, List *args, Expr *filter);

/* With no name, it is row_number(). */
extern Expr *call_over(Query *query, const char *name, List *args, List *partition, List *order);

/* A set-returning function, for the query's outputs. */
extern Expr *call_for_rows(Query *query, Oid function, Oid type, List *args);

/* One of pg_catalog's operators.  left may be NULL. */
extern Expr *apply_operator(const char *name, Expr *left, Expr *right);

extern Expr *cast_to(Expr *expr, Oid type);
extern Expr *null_like(const Expr *expr);
extern Expr *text_constant(const char *text);
extern Expr *bigint_constant(int64 value);
extern Expr *null_test(Expr *expr, NullTestType test);
extern Expr *first_not_null(Expr *a, Expr *b);
extern Expr *if_then_else(Expr *condition, Expr *then, Expr *otherwise);

/* The choices that every MRI makes. */
extern Expr *no_choices(void);

/* The AND of two expressions for choices, of which either may be a NULL pointer. */
extern Expr *both_choices(Expr *a, Expr *b);

/* The query must be ready to stand one level down. */
extern Expr *scalar_sublink(Query *query);

/* These add an entry to the range table, and return the item that is to go into the join tree. */
extern Node *add_subquery_entry(Query *query, Query *subquery, bool is_lateral);
extern Node *add_function_entry(Query *query, Expr *call, int ncolumns);
extern Node *add_join_entry(Query *query, JoinType type, Node *left, Node *right, Expr *condition);

/* Makes the entry a call, with the default names for its columns. */
extern void become_function(RangeTblEntry *entry, Expr *call, int ncolumns);

#endif
