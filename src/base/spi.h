/*
 * spi.h
 *	  Runs SQL over rows that are held in tuplestores.
 */
#ifndef MDCLEAN_SPI_H
#define MDCLEAN_SPI_H

#include "nodes/parsenodes.h"

#include "base/call.h"
#include "base/compat.h"

/* The columns are named c1, c2 and so on, and SQL knows the rows as "input". */
extern ResultSet rows_create(const List *types);

/* The same, with the columns of a row type and another name. */
extern ResultSet *rows_like(TupleDesc desc, const char *name);

/* Starts reading the rows from the first, into a slot. */
extern TupleTableSlot *rows_rewind(const ResultSet *rows);
extern bool rows_next(const ResultSet *rows, TupleTableSlot *slot);

/* Adds the second's rows to the first, which has the same columns. */
extern void rows_append(const ResultSet *rows, const ResultSet *more);

/* Unlike tuplestore_clear(), it also forgets the read pointers that scans in SQL have left. */
extern void rows_clear(ResultSet *rows);

/* NULL for a NULL. */
extern char *slot_text(const TupleTableSlot *slot, int position);

/*
 * Runs one statement, which can read input, if given.  What it returns is added to output, if
 * given. Returns the number of rows processed.
 */
extern uint64 run_sql(const char *sql, const ResultSet *input, const ResultSet *output);

/* The same with several inputs (ResultSet). */
extern uint64 run_sql_over(const char *sql, const List *inputs, const ResultSet *output);

/* The same with a Const for $1 and on, in place of input. */
extern uint64 run_sql_with_parameters(const char *sql, const List *parameters,
                                      const ResultSet *output);

/* The slot holds the columns in order, perhaps not yet deformed.  ordinal counts rows from 0. */
typedef void (*RowReceiver)(void *state, TupleTableSlot *slot, int64 ordinal);

extern void ignore_row(void *state, TupleTableSlot *slot, int64 ordinal);

/* A SELECT.  It runs under the active snapshot, and so sees what the caller's statement sees. */
typedef struct Select
{
	const char *sql;
	List *inputs;      /* ResultSet */
	List *parameters;  /* Const, for $1 and on */
	bool keep_plan;    /* for the next Select with the same text, and inputs of the same types */
	bool in_any_order; /* so parallel workers may share it */
	bool is_printed;   /* its constants were written under settings_begin_exact_output() */
	int64 most_rows;   /* it stops after this many, unless that is 0 */
} Select;

/* Both return the number of rows.  receive runs in the caller's memory context. */
extern int64 select_each(const Select *select, RowReceiver receive, void *state);
extern int64 select_into(const Select *select, const ResultSet *output);

/* A Select whose rows are fetched a few at a time.  Its plan is kept, and never compiled. */
typedef struct Cursor Cursor;

/* Rights are checked, and the active snapshot is taken, here.  Its inputs must last as it does. */
extern Cursor *cursor_open(const Select *select, RowReceiver receive, void *state);
extern TupleDesc cursor_row_type(const Cursor *cursor);

/* Passes on count rows, or all if that is 0, and returns how many there were. */
extern int64 cursor_fetch(Cursor *cursor, int64 count);
extern void cursor_close(Cursor *cursor);

/* The OIDs of the relations that it would read, less the partitions that the planner prunes. */
extern List *select_relations(const Select *select);
extern List *planned_relations(Query *query, const char *source, const List *parameters);

/* SQL that is true when two values of a type are equal. */
extern char *equality_sql(const char *left, const char *right, Oid type);

#endif
