/*
 * scan.h
 *	  Reads columns of a relation, and evaluates expressions over them.
 */
#ifndef MDCLEAN_SCAN_H
#define MDCLEAN_SCAN_H

#include "executor/executor.h"

#include "base/spi.h"
#include "rules/key.h"

/* Ordinals fit in this many bits. */
#define ORDINAL_BITS 44

/* Any plan for joining so few rows with a table by its key will do, so it can be kept. */
#define FEW_ROWS 64

/* Some of a relation's rows.  A scope is a List of these; a relation that is not in it is whole. */
typedef struct Slice
{
	Oid relid;
	ResultSet *keys; /* if given, of the rows, each once, in columns k1, k2 and so on */
	int64 first_ordinal;
	Oid member;    /* the relation itself, or the partition that has the rows */
	bool is_plain; /* is_plain_table() is known to hold, which takes a plan to find out */

	/* Between begin_repeated_scans() and its end, the rows themselves, unless the table is plain.
	 */
	ResultSet *copy;
	const List *copied; /* Column: those of the copy */
} Slice;

/* The scope's slice of a relation, or all of the relation if it has none. */
extern Slice scope_slice(const List *scope, Oid relid);

/* Whether row-level security keeps rows of the relation from the rule set's row_reader. */
extern bool hides_rows(const RuleSet *ruleset, Oid relid);

/* Whether each scan of the slice gives the same rows in the same order, with no copy. */
extern bool is_read_in_place(const RuleSet *ruleset, const Slice *slice);

/*
 * Passes every row to receive, in the caller's memory context, and returns their number.  They are
 * the rows that the active snapshot sees, or it fails.  Run it as the set's owner.
 */
extern int64 scan_relation(const RuleSet *ruleset, const List *scope, Oid relid,
                           const List *columns, RowReceiver receive, void *state);

/*
 * Until the end, scans of the relation in this scope give the same rows in the same order, so that
 * an ordinal identifies a row.  They may ask for these columns and the key.  A plain table repeats
 * by itself; any other relation is read once, here.  Run it as the set's owner.
 */
extern void begin_repeated_scans(const RuleSet *ruleset, const List *scope, Oid relid,
                                 const List *columns);
extern void end_repeated_scans(const List *scope);

/* SQL that is true when row t has the key that is in the columns <prefix>1, <prefix>2 and so on. */
extern char *key_equality_sql(const List *key, const char *prefix);

/* Until the transaction ends, and from its partitions and children too. */
extern void lock_out_writers(Oid relid);

/* The planner's guess. */
extern double estimated_rows(Oid relid);
extern double slice_rows(Slice slice);

/* The row type that has these columns (Column), in order. */
extern TupleDesc columns_row_type(const List *columns);

/*
 * Compiles an expression to run on a scan tuple that holds the left row's columns and then the
 * right row's.
 */
extern ExprState *compile_over(Expr *expr, const List *left_columns, const List *right_columns);

#endif
