/*
 * scan.h
 *	  Reads columns of a relation, and evaluates expressions over them.
 */
#ifndef MDCLEAN_SCAN_H
#define MDCLEAN_SCAN_H

#include "executor/executor.h"

#include "base/spi.h"
#include "rules/key.h"

/* Some of a relation's rows.  A scope is a List of these; a relation that is not in it is whole. */
typedef struct Slice
{
	Oid relid;
	ResultSet *keys; /* if given, of the rows, each once, in columns k1, k2 and so on */
	int64 first_ordinal;
	Oid member; /* the relation itself, or the partition that has the rows */
} Slice;

extern Slice scope_slice(const List *scope, Oid relid);

/*
 * Passes every row to receive, in the caller's memory context, and returns their number.  Under one
 * snapshot, scans of a relation give the same rows in the same order.  Run it as the set's owner.
 */
extern int64 scan_relation(const RuleSet *ruleset, const List *scope, Oid relid,
                           const List *columns, RowReceiver receive, void *state);

/* SQL that is true when row t has the key that is in the columns <prefix>1, <prefix>2 and so on. */
extern char *key_equality_sql(const List *key, const char *prefix);

/* Until the transaction ends, and from its partitions and children too. */
extern void lock_out_writers(Oid relid);

/* The planner's guess. */
extern double estimated_rows(Oid relid);
extern double slice_rows(Slice slice);

extern TupleDesc columns_row_type(const List *columns);

/*
 * Compiles an expression to run on a scan tuple that holds the left row's columns and then the
 * right row's.
 */
extern ExprState *compile_over(Expr *expr, const List *left_columns, const List *right_columns);

#endif
