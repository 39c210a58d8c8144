/*
 * traces.c
 *	  Hashes by which an unchanged row finds the changed rows that may have come to match it.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_proc.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "scan/block_hash.h"
#include "stored/tags.h"
#include "stored/traces.h"

/* ATTRIBUTE_GENERATED_VIRTUAL, from 18 on. */
#define VIRTUAL_COLUMN 'v'

struct Tracer
{
	List *plans; /* one from block_hash_plan() for each trail */
	ExprContext *evaluation;
};

/*
 * It must be strict too.  The rules read a placeholder as NULL and a trail does not, so a trail
 * may only differ from its operands where those are NULL and link nothing.
 */
static bool
cannot_fail(Oid function)
{
	static const Oid known[] = {F_LOWER_TEXT,  F_UPPER_TEXT, F_BTRIM_TEXT,
	                            F_TEXT_BPCHAR, F_LEFT,       F_RIGHT};

	for (size_t i = 0; i < lengthof(known); i++)
		if (function == known[i])
			return true;
	return function < FirstNormalObjectId && get_func_leakproof(function) &&
	       func_strict(function) && func_volatile(function) == PROVOLATILE_IMMUTABLE;
}

static bool
is_risky(Node *node, void *relid)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return ((Var *) node)->varattno <= 0 ||
		       get_attgenerated(*(Oid *) relid, ((Var *) node)->varattno) == VIRTUAL_COLUMN;
	if (IsA(node, FuncExpr) ? !cannot_fail(((FuncExpr *) node)->funcid)
	                        : !IsA(node, Const) && !IsA(node, RelabelType) && !IsA(node, List))
		return true;
	return expression_tree_walker(node, is_risky, relid);
}

bool
is_traceable(Expr *operand, Oid relid)
{
	return !is_risky((Node *) operand, &relid) && has_lasting_hash(operand);
}

/* Under a deterministic collation equal texts have the same bytes, so any other hashes them too. */
static bool
leaves_trace(const Rule *rule, const Comparison *comparison)
{
	return comparison->kind == COMPARE_EQUAL && !comparison->filtered &&
	       (!OidIsValid(comparison->collation) ||
	        get_collation_isdeterministic(comparison->collation)) &&
	       is_traceable(comparison->operands[LEFT], rule->relids[LEFT]) &&
	       is_traceable(comparison->operands[RIGHT], rule->relids[RIGHT]);
}

static List *
arm_trail(const Rule *rule, const Arm *arm, Side side)
{
	List *trail = NIL;

	foreach_ptr(Comparison, comparison, arm->comparisons)
		if (leaves_trace(rule, comparison) && list_length(trail) < FUNC_MAX_ARGS)
			trail = lappend(trail, copyObjectImpl(comparison->operands[side]));
	ChangeVarNodes((Node *) trail, 2, 1, 0);
	return trail;
}

/* A chase links rows by values that they did not have, so it leaves no trace. */
List *
group_trails(const RuleGroup *group, Oid relid)
{
	List *trails = NIL;

	foreach_ptr(Rule, rule, group->exactness != NOT_EXACT ? group->rules : NIL)
		foreach_ptr(Arm, arm, rule->arms)
			for (Side side = LEFT; side <= RIGHT; side++)
			{
				List *trail = arm_trail(rule, arm, side);

				if (trail == NIL)
					return NIL;
				if (rule->relids[side] == relid)
					trails = list_append_unique(trails, trail);
			}
	return trails;
}

Tracer *
tracer_create(const List *trails, Oid relid, const List *columns)
{
	Tracer *tracer = new_object(Tracer);
	List *read = list_copy(columns);

	tracer->evaluation = CreateStandaloneExprContext();
	foreach_ptr(List, trail, trails)
	{
		List *operands = NIL;

		foreach_ptr(Expr, operand, trail)
			operands = operands_add(operands, operand, C_COLLATION_OID);
		tracer->plans = lappend(tracer->plans, block_hash_plan(operands, relid, &read));
	}
	if (list_length(read) > list_length(columns))
		elog(ERROR, "a trail reads a column that is not watched");
	return tracer;
}

List *
row_traces(const Tracer *tracer, TupleTableSlot *row)
{
	List *traces = NIL;
	uint32 hash;

	tracer->evaluation->ecxt_scantuple = row;
	foreach_ptr(List, plan, tracer->plans)
		if (block_hash(plan, tracer->evaluation, &hash))
			traces = lappend_int(traces, (int32) hash);
	return traces;
}
