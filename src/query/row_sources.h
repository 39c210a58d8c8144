/*
 * row_sources.h
 *	  The functions from which generated SQL reads a rule's table.
 *
 * Each returns the columns asked for, in order, with more after each changeable one or at the end.
 */
#ifndef MDCLEAN_QUERY_ROW_SOURCES_H
#define MDCLEAN_QUERY_ROW_SOURCES_H

#include "fmgr.h"

#include "search/solve.h"

typedef enum RowSourceKind
{
	/* A changeable column is the least leader, its votes, and the runner-up's votes. */
	VOTED_ROWS,

	/*
	 * A row comes once for each way to break its ties, and not at all if it has a cell that is
	 * unsettled.  The last column is those choices.
	 */
	POSSIBLE_ROWS,

	/* A changeable column is the least leader and an mdclean.tie, perhaps of no alternatives. */
	TIED_ROWS,

	/* The rows whose cells all beat every other value.  Only mdclean.certain_rows() has them. */
	CERTAIN_ROWS
} RowSourceKind;

typedef struct RowSource
{
	RowSourceKind kind;
	Oid relid;
	List *columns; /* Column */
	Demand demand;
	List *partitions; /* as in Wanted */
} RowSource;

/* A column of a source's result. */
typedef struct SourceColumn
{
	const Column *column; /* the one that it is or describes; NULL for the choices */
	const char *suffix;   /* "" if it is that column */
	Oid type;
} SourceColumn;

/* The SourceColumns of its result, in order. */
extern List *source_layout(const RuleSet *ruleset, const RowSource *source);

/* For each of those, its Column if it holds that column's value, or else NULL. */
extern List *source_outputs(const RuleSet *ruleset, const RowSource *source);
extern const char *source_function(RowSourceKind kind);
extern const char *demand_name(Demand demand);

/* Returns the rows from a set-returning function, for a reader whose rights it checks. */
extern void return_source_rows(FunctionCallInfo fcinfo, const RuleSet *ruleset,
                               const RowSource *source, Oid reader);

#endif
