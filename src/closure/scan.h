/*
 * scan.h
 *	  Reads columns of a relation, and evaluates expressions over them.
 */
#ifndef MDCLEAN_SCAN_H
#define MDCLEAN_SCAN_H

#include "executor/executor.h"

#include "rules/key.h"

/* The slot holds the columns in order, perhaps not yet deformed.  ordinal counts rows from 0. */
typedef void (*RowReceiver)(void *state, TupleTableSlot *slot, int64 ordinal);

/*
 * Passes every row to receive, in the caller's memory context, and returns their number.  Under one
 * snapshot, scans of a relation give the same rows in the same order.  Run it as the set's owner.
 */
extern int64 scan_relation(const RuleSet *ruleset, Oid relid, const List *columns,
                           RowReceiver receive, void *state);

/* The planner's guess. */
extern double estimated_rows(Oid relid);

extern TupleDesc columns_row_type(const List *columns);

/*
 * Compiles an expression to run on a scan tuple that holds the left row's columns and then the
 * right row's.
 */
extern ExprState *compile_over(Expr *expr, const List *left_columns, const List *right_columns);

#endif
