/*
 * call.h
 *	  Arguments and results of SQL-callable functions.
 *
 * No public function is STRICT: a NULL argument must not look like an empty result.
 */
#ifndef MDCLEAN_CALL_H
#define MDCLEAN_CALL_H

#include "fmgr.h"
#include "utils/tuplestore.h"

/* Opens the definition of the C function behind an SQL function. */
#define SQL_FUNCTION(name) \
	PGDLLEXPORT Datum name(PG_FUNCTION_ARGS); \
	PG_FUNCTION_INFO_V1(name); \
	Datum name(PG_FUNCTION_ARGS)

/* Raise an error that names the argument if it is NULL. */
extern Datum required_arg(FunctionCallInfo fcinfo, int position, const char *name);
extern char *required_text_arg(FunctionCallInfo fcinfo, int position, const char *name);

/* The position of the argument's value among choices, which end with NULL. */
extern int choice_arg(FunctionCallInfo fcinfo, int position, const char *name,
                      const char *const *choices);

/* The relation whose row type the first argument has. */
extern Oid relation_of_argument(FunctionCallInfo fcinfo);

/* A result row under construction.  It starts as {0}, and its columns are put in order. */
typedef struct Row
{
	int count;
	Datum values[16];
	bool nulls[16];
} Row;

extern void put_datum(Row *row, Datum value);
extern void put_null(Row *row);
extern void put_nullable(Row *row, Datum value, bool isnull);
extern void put_text(Row *row, const char *string); /* NULL gives a NULL */
extern void put_name(Row *row, const char *string);
#define put_bool(row, value) put_datum(row, BoolGetDatum(value))
#define put_int8(row, value) put_datum(row, Int64GetDatum(value))
#define put_oid(row, value) put_datum(row, ObjectIdGetDatum(value))

/* The rows that a set-returning function hands back. */
typedef struct ResultSet
{
	Tuplestorestate *tuples;
	TupleDesc desc;
	const char *name; /* under which SQL can read them */
} ResultSet;

/* The row type is the one that the caller expects. */
extern ResultSet result_begin(FunctionCallInfo fcinfo);
extern void result_add(const ResultSet *result, Row *row);

/* The one row of a function with OUT arguments. */
extern Datum result_row(FunctionCallInfo fcinfo, Row *row);

#endif
