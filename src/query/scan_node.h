/*
 * scan_node.h
 *	  The plan node that reads a function which returns a table's rows.
 */
#ifndef MDCLEAN_QUERY_SCAN_NODE_H
#define MDCLEAN_QUERY_SCAN_NODE_H

#include "nodes/parsenodes.h"
#include "nodes/plannodes.h"

#include "scan/stream.h"

/* As EXPLAIN shows it. */
#define SCAN_NAME "Resolved Rows"

extern void register_scan_node(void);

/* A key in a form that a plan can hold.  output is the column's number in the function's result. */
extern List *plan_sort_key(int output, SortKey key);

/*
 * A plan for the range table's entry scan, which has this function.  call has the restrictions as
 * arguments, and order is a List from plan_sort_key().
 */
extern Plan *scan_plan(const RangeTblFunction *function, Index scan, FuncExpr *call, List *outputs,
                       List *conditions, List *order, double table_rows);

#endif
