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

/* Raise an error that names the argument if it is NULL. */
extern Datum required_arg(FunctionCallInfo fcinfo, int position, const char *name);
extern char *required_text_arg(FunctionCallInfo fcinfo, int position, const char *name);

/* The rows that a set-returning function hands back. */
typedef struct ResultSet
{
	Tuplestorestate *store;
	TupleDesc desc;
} ResultSet;

/* The row type is the one that the caller expects. */
extern ResultSet result_begin(FunctionCallInfo fcinfo);
extern void result_add(const ResultSet *result, Datum *values, bool *nulls);

/* The one row of a function with OUT arguments. */
extern Datum result_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls);

#endif
