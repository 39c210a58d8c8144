/*
 * call.c
 *	  Arguments and results of SQL-callable functions.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/call.h"

Datum
required_arg(FunctionCallInfo fcinfo, int position, const char *name)
{
	if (PG_ARGISNULL(position))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("argument \"%s\" must not be null", name),
		        errhint("Pass a value, or leave the argument out if it has a default."));
	return PG_GETARG_DATUM(position);
}

char *
required_text_arg(FunctionCallInfo fcinfo, int position, const char *name)
{
	return TextDatumGetCString(required_arg(fcinfo, position, name));
}

static TupleDesc
expected_row_type(FunctionCallInfo fcinfo)
{
	ReturnSetInfo *caller = (ReturnSetInfo *) fcinfo->resultinfo;
	TupleDesc desc;

	if (caller != NULL && IsA(caller, ReturnSetInfo) && caller->expectedDesc != NULL)
		return CreateTupleDescCopy(caller->expectedDesc);
	if (get_call_result_type(fcinfo, NULL, &desc) != TYPEFUNC_COMPOSITE)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("the columns of the result are not known"),
		        errhint("Call the function in FROM, with a column definition list."));
	return CreateTupleDescCopy(desc);
}

ResultSet
result_begin(FunctionCallInfo fcinfo)
{
	ReturnSetInfo *caller = (ReturnSetInfo *) fcinfo->resultinfo;
	MemoryContext previous;
	ResultSet result;

	if (caller == NULL || !IsA(caller, ReturnSetInfo) ||
	    !(caller->allowedModes & SFRM_Materialize))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("set-valued function called in context that cannot accept a set"));

	previous = MemoryContextSwitchTo(caller->econtext->ecxt_per_query_memory);
	result.desc = expected_row_type(fcinfo);
	result.store = tuplestore_begin_heap((caller->allowedModes & SFRM_Materialize_Random) != 0,
	                                     false, work_mem);
	MemoryContextSwitchTo(previous);

	caller->returnMode = SFRM_Materialize;
	caller->setResult = result.store;
	caller->setDesc = result.desc;
	return result;
}

void
result_add(const ResultSet *result, Datum *values, bool *nulls)
{
	tuplestore_putvalues(result->store, result->desc, values, nulls);
}

Datum
result_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls)
{
	TupleDesc desc = BlessTupleDesc(expected_row_type(fcinfo));

	return HeapTupleGetDatum(heap_form_tuple(desc, values, nulls));
}
