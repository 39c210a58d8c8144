/*
 * aggregate_rows.h
 *	  Turns a query with count, sum, min and max into one for the rows that they aggregate.
 */
#ifndef MDCLEAN_QUERY_AGGREGATE_ROWS_H
#define MDCLEAN_QUERY_AGGREGATE_ROWS_H

#include "query/atoms.h"

/* "count", "sum", "min" or "max"; NULL if the output is anything else. */
extern const char *simple_aggregate(const TargetEntry *output);

/* What one row adds to such an aggregate, in the type of the result.  A count is a sum of ones. */
extern Expr *contribution(const Aggref *call, const char *name);

/*
 * A query for the rows that go into the aggregates, or NULL if this method does not apply.  It has
 * the same outputs, with each aggregate's argument in its place, and then the hidden group keys.
 */
extern Shape *rows_under_aggregates(const RuleSet *ruleset, const Query *query, bool for_ranges);

#endif
