/*
 * incomparable.h
 *	  Lets answers have columns of a type with no equality, such as json.  They are compared as
 *	  text.
 */
#ifndef MDCLEAN_QUERY_INCOMPARABLE_H
#define MDCLEAN_QUERY_INCOMPARABLE_H

#include "nodes/parsenodes.h"

/* Makes those outputs of the query text.  Ranges have none among their aggregates. */
extern void print_incomparable_outputs(Query *query, bool for_ranges);

/* The expression, or its text if it has no equality. */
extern Expr *as_comparable(Expr *expr);

/* The way back, for a column that is given with the type that it had before. */
extern Expr *in_own_type(Var *column);

#endif
