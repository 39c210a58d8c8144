/*
 * ranges.h
 *	  The least and greatest values of count, sum, min and max, from the lineage of their rows.
 */
#ifndef MDCLEAN_QUERY_RANGES_H
#define MDCLEAN_QUERY_RANGES_H

#include "query/writer.h"

/* Returns the name of the WITH query that has the answers. */
extern char *write_aggregates(Writer *writer);

/* The ranges of a query that reads no changeable column: each aggregate twice. */
extern char *write_certain_ranges(Writer *writer);

/* For taking the ranges over rows that each have a group's values in some MRIs. */
typedef struct RangeColumns
{
	List *names;    /* for the query's outputs */
	char *outputs;  /* SQL: its keys, and the least and greatest value of the others */
	char *grouping; /* SQL: a GROUP BY, or nothing */
} RangeColumns;

/* It makes the hidden keys into outputs, since groups are told apart by those too. */
extern RangeColumns range_columns(Query *query);

#endif
