/*
 * partition.c
 *	  The rows of one group, as a window function sees them.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/memory.h"
#include "query/worlds/partition.h"

NullableDatum
partition_argument(const Partition *partition, int64 row, int argument)
{
	MemoryContext caller = MemoryContextSwitchTo(partition->per_row);
	NullableDatum result;

	CHECK_FOR_INTERRUPTS();
	MemoryContextReset(partition->per_row);
	result.value = WinGetFuncArgInPartition(partition->window, argument, (int) row,
	                                        WINDOW_SEEK_HEAD, false, &result.isnull, NULL);
	MemoryContextSwitchTo(caller);
	return result;
}

static int32
add_term(Partition *partition, NullableDatum argument)
{
	MemoryContext memory = MemoryContextSwitchTo(partition->per_row);
	const bytea *choices = argument.isnull ? NULL : DatumGetByteaPP(argument.value);
	int32 term = ROW_NEVER;

	if (choices != NULL && is_unconditional(choices))
		term = ROW_ALWAYS;
	else if (choices != NULL && formula_add(&partition->formula, choices, memory))
		term = (int32) partition->formula.nterms - 1;
	MemoryContextSwitchTo(memory);
	return term;
}

Partition
partition_read(WindowObject window)
{
	Partition partition = {.window = window,
	                       .per_row = new_context("mdclean argument"),
	                       .nrows = WinGetPartitionRowCount(window)};

	if (partition.nrows > PG_INT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a group has more than %d possible rows", PG_INT32_MAX),
		        errhint("Narrow the query to fewer rows."));
	partition.terms = new_array(int32, partition.nrows);
	for (int64 row = 0; row < partition.nrows; row++)
	{
		partition.terms[row] = add_term(&partition, partition_argument(&partition, row, 0));
		partition.has_unconditional_row |= partition.terms[row] == ROW_ALWAYS;
	}
	return partition;
}

void
require_argument_type(FunctionCallInfo fcinfo, int argument, Oid type)
{
	if (argument >= PG_NARGS() || get_fn_expr_argtype(fcinfo->flinfo, argument) != type)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("argument %d must be of type %s", argument + 1, format_type_be(type)),
		        errhint("Call the function only as mdclean.rewrite() does."));
}
