/*
 * call.c
 *	  Arguments and results of SQL-callable functions.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/call.h"
#include "base/text.h"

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

int
choice_arg(FunctionCallInfo fcinfo, int position, const char *name, const char *const *choices)
{
	char *value = required_text_arg(fcinfo, position, name);
	List *allowed = NIL;

	for (int i = 0; choices[i] != NULL; i++)
	{
		if (strcmp(value, choices[i]) == 0)
			return i;
		allowed = lappend(allowed, quote_literal_cstr(choices[i]));
	}
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
	        errmsg("invalid value for argument \"%s\": \"%s\"", name, value),
	        errhint("Use one of %s.", join_strings(allowed, ", ")));
}

void
put_datum(Row *row, Datum value)
{
	Assert(row->count < (int) lengthof(row->values));
	row->values[row->count++] = value;
}

void
put_nullable(Row *row, Datum value, bool isnull)
{
	if (isnull)
		put_null(row);
	else
		put_datum(row, value);
}

void
put_null(Row *row)
{
	row->nulls[row->count] = true;
	put_datum(row, (Datum) 0);
}

void
put_text(Row *row, const char *string)
{
	if (string == NULL)
		put_null(row);
	else
		put_datum(row, CStringGetTextDatum(string));
}

void
put_name(Row *row, const char *string)
{
	put_datum(row, DirectFunctionCall1(namein, CStringGetDatum(string)));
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
	ResultSet result = {0};

	if (caller == NULL || !IsA(caller, ReturnSetInfo) || !(caller->allowedModes & SFRM_Materialize))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("set-valued function called in context that cannot accept a set"));

	previous = MemoryContextSwitchTo(caller->econtext->ecxt_per_query_memory);
	result.desc = expected_row_type(fcinfo);
	result.tuples = tuplestore_begin_heap((caller->allowedModes & SFRM_Materialize_Random) != 0,
	                                      false, work_mem);
	MemoryContextSwitchTo(previous);

	caller->returnMode = SFRM_Materialize;
	caller->setResult = result.tuples;
	caller->setDesc = result.desc;
	return result;
}

void
result_add(const ResultSet *result, Row *row)
{
	Assert(row->count == result->desc->natts);
	tuplestore_putvalues(result->tuples, result->desc, row->values, row->nulls);
}

Datum
result_row(FunctionCallInfo fcinfo, Row *row)
{
	TupleDesc desc = BlessTupleDesc(expected_row_type(fcinfo));

	return HeapTupleGetDatum(heap_form_tuple(desc, row->values, row->nulls));
}

Oid
relation_of_argument(FunctionCallInfo fcinfo)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, 0);

	if (!OidIsValid(get_typ_typrelid(type)))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("%s is not the row type of a table", format_type_be(type)),
		        errhint("Name the table as a type, as in NULL::customers."));
	return get_typ_typrelid(type);
}
