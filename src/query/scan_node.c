/*
 * scan_node.c
 *	  The plan node that reads a function which returns a table's rows.
 *
 * Unlike a function scan, it takes rows as they come (scan/stream.h), and can be the inner side of
 * a nested loop.  The plan assumed a stored closure with cheap look-ups, but the function chooses
 * its route at each call.  So the node applies every condition itself, and sorts rows that did not
 * come in order.  Once its calls have cost as much as reading the table would, it reads all rows
 * into a file, and looks them up there.  A wrong guess thus costs about twice the right plan.
 */
#include "postgres.h"

#include "catalog/objectaccess.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "nodes/extensible.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/acl.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/tuplesort.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "base/row_file.h"
#include "query/scan_node.h"
#include "scan/restriction.h"

/* The items of custom_private, and of each sort key there. */
enum
{
	PRIVATE_ORDER,
	PRIVATE_TABLE_ROWS
};

enum
{
	KEY_OUTPUT,
	KEY_RELID,
	KEY_ATTNUM,
	KEY_DESCENDING,
	KEY_NULLS_FIRST
};

/* The equality by which rows are found in the file. */
typedef struct Probe
{
	int output; /* 0 if there is none, and all rows have one hash */
	int argument;
	Oid collation;
	FmgrInfo hash_of_column;
	FmgrInfo hash_of_value;
} Probe;

typedef struct ScanNode
{
	CustomScanState base; /* first */
	const CustomScan *plan;
	FuncExpr *call;
	List *arguments;     /* ExprState, once they are needed */
	TupleTableSlot *row; /* as the function returns it */
	bool is_started;
	int64 work; /* of all the calls, as in a Stream */

	/* What follows is in this context, which lasts for one call. */
	MemoryContext memory;
	Stream stream;
	Tuplestorestate *rows;
	bool has_more;
	Tuplesortstate *sorted; /* if given, it has taken the rows */
	RowFile *file;          /* if given, it has all the table's, and there are no more calls */
	Probe probe;
} ScanNode;

List *
plan_sort_key(int output, SortKey key)
{
	return list_make5_int(output, (int) key.column.relid, key.column.attnum, key.descending,
	                      key.nulls_first);
}

static List *
planned_order(const ScanNode *node)
{
	return list_nth(node->plan->custom_private, PRIVATE_ORDER);
}

static List *
stream_order(const ScanNode *node)
{
	List *order = NIL;

	foreach_ptr(List, planned, planned_order(node))
	{
		SortKey *key = new_object(SortKey);

		*key = (SortKey){.column = {(Oid) list_nth_int(planned, KEY_RELID),
		                            (AttrNumber) list_nth_int(planned, KEY_ATTNUM)},
		                 .descending = list_nth_int(planned, KEY_DESCENDING),
		                 .nulls_first = list_nth_int(planned, KEY_NULLS_FIRST)};
		order = lappend(order, key);
	}
	return order;
}

/* Whether an expression depends on another part of the plan. */
static bool
can_vary(Node *expr, void *unused)
{
	if (expr != NULL && IsA(expr, Param))
		return ((Param *) expr)->paramkind == PARAM_EXEC;
	return expr != NULL && expression_tree_walker(expr, can_vary, unused);
}

static NullableDatum
evaluate_argument(ScanNode *node, int position)
{
	const Const *constant = list_nth(node->call->args, position);
	ExprContext *context = node->base.ss.ps.ps_ExprContext;
	NullableDatum result;

	if (IsA(constant, Const))
		return (NullableDatum){constant->constvalue, constant->constisnull};
	result.value = ExecEvalExpr(list_nth(node->arguments, position), context, &result.isnull);
	return result;
}

/* With its first count arguments.  A parameter's value may not last, so each is copied. */
static void
call_function(ScanNode *node, int count)
{
	FunctionCallInfo call = palloc0(SizeForFunctionCallInfo(count));
	ReturnSetInfo *result = makeNode(ReturnSetInfo);
	FmgrInfo *function = new_object(FmgrInfo);

	result->econtext = makeNode(ExprContext);
	result->econtext->ecxt_per_query_memory = node->memory;
	result->expectedDesc = node->row->tts_tupleDescriptor;
	result->allowedModes = SFRM_Materialize;
	node->stream = (Stream){.type = T_ExtensibleNode,
	                        .order = stream_order(node),
	                        .is_repeated = can_vary((Node *) node->call, NULL),
	                        .is_whole = count < list_length(node->call->args)};
	fmgr_info(node->call->funcid, function);
	fmgr_info_set_expr((Node *) node->call, function);
	InitFunctionCallInfoData(*call, function, (short) count, node->call->inputcollid,
	                         (Node *) &node->stream, (Node *) result);
	for (int i = 0; i < count; i++)
	{
		const Node *argument = list_nth(node->call->args, i);

		call->args[i] = evaluate_argument(node, i);
		if (!IsA(argument, Const) && !call->args[i].isnull)
			call->args[i].value = datumCopy(call->args[i].value, get_typbyval(exprType(argument)),
			                                get_typlen(exprType(argument)));
	}
	FunctionCallInvoke(call);
	node->rows = result->setResult;
	node->has_more = node->stream.next != NULL;
}

/* Into node->row.  False at the end. */
static bool
next_row(ScanNode *node)
{
	CHECK_FOR_INTERRUPTS();
	if (node->file != NULL)
		return row_file_next(node->file, node->row);
	if (node->sorted != NULL)
		return tuplesort_gettupleslot(node->sorted, true, false, node->row, NULL);
	while (!tuplestore_gettupleslot(node->rows, true, false, node->row))
	{
		if (!node->has_more)
			return false;
		tuplestore_clear(node->rows);
		node->has_more = node->stream.next(node->stream.state);
	}
	return true;
}

static void
sort_rows(ScanNode *node)
{
	TupleDesc desc = node->row->tts_tupleDescriptor;
	int count = list_length(planned_order(node));
	AttrNumber *outputs = new_array(AttrNumber, count);
	Oid *operators = new_array(Oid, count);
	Oid *collations = new_array(Oid, count);
	bool *nulls_first = new_array(bool, count);
	Tuplesortstate *sort;

	for (int i = 0; i < count; i++)
	{
		const List *key = list_nth(planned_order(node), i);
		Form_pg_attribute column = TupleDescAttr(desc, list_nth_int(key, KEY_OUTPUT) - 1);
		const TypeCacheEntry *type =
			lookup_type_cache(column->atttypid, TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);

		outputs[i] = column->attnum;
		operators[i] = list_nth_int(key, KEY_DESCENDING) ? type->gt_opr : type->lt_opr;
		collations[i] = column->attcollation;
		nulls_first[i] = list_nth_int(key, KEY_NULLS_FIRST);
	}
	sort = tuplesort_begin_heap(desc, count, outputs, operators, collations, nulls_first, work_mem,
	                            NULL, TUPLESORT_NONE);
	while (next_row(node))
		tuplesort_puttupleslot(sort, node->row);
	tuplesort_performsort(sort);
	node->sorted = sort;
}

/* The first equality with a value that varies. */
static void
choose_probe(ScanNode *node)
{
	for (int first = get_func_nargs(node->call->funcid); first < list_length(node->call->args);
	     first += ARGUMENTS)
	{
		Oid op = DatumGetObjectId(evaluate_argument(node, first + ARGUMENT_OPERATOR).value);
		Node *value = list_nth(node->call->args, first + ARGUMENT_VALUE);
		RegProcedure hashes[2];

		if (DatumGetBool(evaluate_argument(node, first + ARGUMENT_ANY).value) ||
		    !can_vary(value, NULL) || !op_hashjoinable(op, exprType(value)) || !op_strict(op) ||
		    !get_op_hash_functions(op, &hashes[0], &hashes[1]))
			continue;
		node->probe =
			(Probe){.output = (int) evaluate_argument(node, first + ARGUMENT_OUTPUT).value,
		            .argument = first + ARGUMENT_VALUE,
		            .collation = DatumGetObjectId(
						evaluate_argument(node, first + ARGUMENT_COLLATION).value)};
		fmgr_info(hashes[0], &node->probe.hash_of_column);
		fmgr_info(hashes[1], &node->probe.hash_of_value);
		return;
	}
}

/* Of the column in node->row, or else of the value that is sought. */
static uint32
probe_hash(ScanNode *node, bool of_column)
{
	ExprContext *context = node->base.ss.ps.ps_ExprContext;
	Probe *probe = &node->probe;
	MemoryContext caller = MemoryContextSwitchTo(context->ecxt_per_tuple_memory);
	NullableDatum value = {.isnull = true};
	uint32 hash = 0;

	if (probe->output > 0 && of_column)
		value.value = slot_getattr(node->row, probe->output, &value.isnull);
	else if (probe->output > 0)
		value = evaluate_argument(node, probe->argument);
	if (!value.isnull)
		hash = DatumGetUInt32(
			FunctionCall1Coll(of_column ? &probe->hash_of_column : &probe->hash_of_value,
		                      probe->collation, value.value));
	MemoryContextSwitchTo(caller);
	ResetExprContext(context);
	return hash;
}

static void
end_rows(ScanNode *node)
{
	ExecClearTuple(node->row);
	if (node->stream.end != NULL)
		node->stream.end(node->stream.state);
	if (node->sorted != NULL)
		tuplesort_end(node->sorted);
	if (node->rows != NULL)
		tuplestore_end(node->rows);
	node->work += node->stream.work;
	node->stream = (Stream){0};
	node->sorted = NULL;
	node->rows = NULL;
}

static void
move_rows_to_file(ScanNode *node)
{
	RowFile *file = row_file_create();

	choose_probe(node);
	while (next_row(node))
		row_file_add(file, probe_hash(node, true), node->row);
	end_rows(node);
	node->file = file;
}

static void
start_rows(ScanNode *node)
{
	bool is_spent = node->work > intVal(list_nth(node->plan->custom_private, PRIVATE_TABLE_ROWS));

	if (node->file == NULL)
	{
		call_function(node, is_spent ? get_func_nargs(node->call->funcid)
		                             : list_length(node->call->args));
		if (planned_order(node) != NIL && !node->stream.is_ordered)
			sort_rows(node);
		if (is_spent || node->stream.is_whole)
			move_rows_to_file(node);
		else if (!node->stream.is_ordered)
			node->work =
				PG_INT32_MAX + (int64) 1; /* it was computed, which is not to be repeated */
	}
	if (node->file != NULL)
		row_file_seek(node->file, probe_hash(node, false));
	node->is_started = true;
}

/* Into the scan's slot, which lacks dropped columns.  False at the end. */
static bool
fetch_row(ScanNode *node)
{
	TupleTableSlot *slot = ExecClearTuple(node->base.ss.ss_ScanTupleSlot);
	MemoryContext caller = MemoryContextSwitchTo(node->memory);
	bool found;

	if (!node->is_started)
		start_rows(node);
	found = next_row(node);
	MemoryContextSwitchTo(caller);
	if (!found)
		return false;
	slot_getallattrs(node->row);
	foreach_node(TargetEntry, column, node->plan->custom_scan_tlist)
	{
		int position = ((Var *) column->expr)->varattno - 1;

		slot->tts_values[column->resno - 1] = node->row->tts_values[position];
		slot->tts_isnull[column->resno - 1] = node->row->tts_isnull[position];
	}
	ExecStoreVirtualTuple(slot);
	return true;
}

/* Not ExecScan(): when an updated row is checked again, that takes the node for a pushed-down join.
 */
static TupleTableSlot *
execute(CustomScanState *state)
{
	PlanState *plan = &state->ss.ps;
	ExprContext *context = plan->ps_ExprContext;

	for (;;)
	{
		ResetExprContext(context);
		if (!fetch_row((ScanNode *) state))
			return NULL;
		context->ecxt_scantuple = state->ss.ss_ScanTupleSlot;
		if (ExecQual(plan->qual, context))
			return plan->ps_ProjInfo != NULL ? ExecProject(plan->ps_ProjInfo)
			                                 : context->ecxt_scantuple;
		InstrCountFiltered1(state, 1);
	}
}

/* The table was not locked while a saved plan was checked, so it may have been altered since. */
static TupleDesc
current_row_type(const ScanNode *node)
{
	TupleDesc desc;

	if (node->call->funcresulttype == RECORDOID)
		return node->base.ss.ss_ScanTupleSlot->tts_tupleDescriptor;
	desc = lookup_rowtype_tupdesc_copy(node->call->funcresulttype, -1);
	foreach_node(TargetEntry, column, node->plan->custom_scan_tlist)
	{
		const Var *var = (Var *) column->expr;

		if (var->varattno > desc->natts ||
		    TupleDescAttr(desc, var->varattno - 1)->atttypid != var->vartype)
			ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			        errmsg("the columns of \"%s\" have changed since the statement began",
			               get_rel_name(get_typ_typrelid(node->call->funcresulttype))),
			        errhint("Run it again."));
	}
	return desc;
}

static void
begin(CustomScanState *state, EState *executor, int flags)
{
	ScanNode *node = (ScanNode *) state;
	AclResult right;

	node->plan = (const CustomScan *) state->ss.ps.plan;
	node->call = linitial_node(FuncExpr, node->plan->custom_exprs);
	right = function_aclcheck(node->call->funcid, GetUserId(), ACL_EXECUTE);
	if (right != ACLCHECK_OK)
		aclcheck_error(right, OBJECT_FUNCTION, get_func_name(node->call->funcid));
	InvokeFunctionExecuteHook(node->call->funcid);
	foreach_ptr(Expr, argument, node->call->args)
		node->arguments = lappend(
			node->arguments, IsA(argument, Const) ? NULL : ExecInitExpr(argument, &state->ss.ps));
	node->row = ExecInitExtraTupleSlot(executor, current_row_type(node), &TTSOpsMinimalTuple);
	node->memory = new_context("mdclean scan");
}

static void
rescan(CustomScanState *state)
{
	ScanNode *node = (ScanNode *) state;

	end_rows(node);
	if (node->file == NULL)
		MemoryContextReset(node->memory);
	node->is_started = false;
}

static void
end(CustomScanState *state)
{
	ScanNode *node = (ScanNode *) state;

	end_rows(node);
	if (node->file != NULL)
		row_file_close(node->file);
}

static Node *
create_node(CustomScan *plan)
{
	static const CustomExecMethods methods = {.CustomName = SCAN_NAME,
	                                          .BeginCustomScan = begin,
	                                          .ExecCustomScan = execute,
	                                          .EndCustomScan = end,
	                                          .ReScanCustomScan = rescan};
	ScanNode *node = new_object(ScanNode);

	NodeSetTag(node, T_CustomScanState);
	node->base.methods = &methods;
	return (Node *) node;
}

static const CustomScanMethods scan_methods = {.CustomName = SCAN_NAME,
                                               .CreateCustomScanState = create_node};

void
register_scan_node(void)
{
	RegisterCustomScanMethods(&scan_methods);
}

/* A target list with each column of the function's result that is not dropped. */
static List *
result_columns(const RangeTblFunction *function, Index scan)
{
	TupleDesc desc = function->funccolnames != NIL
	                     ? BuildDescFromLists(function->funccolnames, function->funccoltypes,
	                                          function->funccoltypmods, function->funccolcollations)
	                     : get_expr_result_tupdesc(function->funcexpr, false);
	List *columns = NIL;

	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(desc, i);

		if (!column->attisdropped)
			columns = lappend(
				columns,
				makeTargetEntry((Expr *) makeVar((int) scan, column->attnum, column->atttypid,
			                                     column->atttypmod, column->attcollation, 0),
			                    (AttrNumber) (list_length(columns) + 1), NULL, false));
	}
	return columns;
}

/* It names no relation to scan, since the executor would try to open that. */
Plan *
scan_plan(const RangeTblFunction *function, Index scan, FuncExpr *call, List *outputs,
          List *conditions, List *order, double table_rows)
{
	CustomScan *plan = makeNode(CustomScan);

	plan->scan.plan.targetlist = outputs;
	plan->scan.plan.qual = conditions;
	plan->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	plan->custom_exprs = list_make1(call);
	plan->custom_private = list_make2(order, makeInteger((int) Min(table_rows, PG_INT32_MAX)));
	plan->custom_scan_tlist = result_columns(function, scan);
	plan->methods = &scan_methods;
	return &plan->scan.plan;
}
