/*
 * table_call.h
 *	  Tells the planner which table a function in FROM stands for.
 */
#ifndef MDCLEAN_QUERY_TABLE_CALL_H
#define MDCLEAN_QUERY_TABLE_CALL_H

#include "nodes/parsenodes.h"

#include "rules/ruleset.h"

typedef struct TableCall
{
	const RuleSet *ruleset;
	Oid relid;
	List *outputs; /* the Column for each column of the result, or NULL */
	Oid reader;    /* whose rights it will check */
} TableCall;

/* The entry's call, if it is of one of our functions that return a table's rows; or NULL. */
extern FuncExpr *table_rows_call(const RangeTblEntry *entry);

/* Whether such a call gives rows of the table's own type. */
extern bool returns_row_type(const FuncExpr *call);

/*
 * False unless the call has constant arguments, and gives each row once from a stored closure.
 * This is for costs and estimates: by the time that it runs, the closure may be gone.
 */
extern bool describe_table_call(const FuncExpr *call, TableCall *described);

#endif
