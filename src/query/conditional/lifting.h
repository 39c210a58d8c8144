/*
 * lifting.h
 *	  Splits the expressions of a query into what a lower step computes, and the rest.
 */
#ifndef MDCLEAN_QUERY_LIFTING_H
#define MDCLEAN_QUERY_LIFTING_H

#include "query/tree.h"

/*
 * A query with aggregates or window functions is cut in two.  The caller makes the lower part
 * conditional, and then has it put under the upper part again.
 */
typedef struct Cut
{
	Query *rows;   /* FROM and WHERE, with all that the upper part needs as outputs */
	Query *upper;  /* the outputs, and HAVING as its WHERE; no FROM yet */
	List *columns; /* Expr: what the upper part reads; its aggregates and windows read the rows */
	int nkeys;     /* the first so many of those are the GROUP BY */
	List *windows; /* WindowClause */
} Cut;

/*
 * Returns a copy of the expression that reads only the columns of one step below.  Each is added to
 * *columns, a List of Exprs, unless it is there: the expressions that were there before, and
 * whatever else of the query's own level is a Var, an aggregate, or with_windows a window function.
 * Without windows the columns are to be grouped, so a Var with no equality is read as if it were
 * text there.
 */
extern Node *lift(Node *node, List **columns, bool with_windows);

/*
 * A query with the same FROM and WHERE, and these columns as its outputs.  Each aggregate and
 * window function among them is a NULL for now.  Their arguments become further outputs, and they
 * are changed to read those.  With always_filters, each gets a FILTER that reads an output.
 */
extern Query *rows_under(const Query *query, List *columns, bool always_filters);

#endif
