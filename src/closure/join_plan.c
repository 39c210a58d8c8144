/*
 * join_plan.c
 *	  Turns an arm of a rule into inputs for the scan and a join over their codes.
 *
 * One-row expressions are computed once a row, and only for rows that pass that side's filters.
 * What no join can decide is left to the executor.  It gets the candidates of the other
 * comparisons, narrowed by what rules/implied/ derives from it, in one pass for each alternative.
 */
#include "postgres.h"

#include "catalog/pg_proc.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/text.h"
#include "closure/join_plan.h"
#include "rules/implied/implied.h"
#include "rules/inlining.h"

/* The arm's comparisons that read this side alone. */
static List *
filters_of(const Arm *arm, Side side, const Table *table)
{
	List *filters = NIL;

	foreach_ptr(Comparison, comparison, arm->comparisons)
		if (comparison->kind == COMPARE_FILTER && comparison->reads[!side] == NIL)
			filters = lappend(filters, without_placeholders(table, comparison->expr));
	return filters;
}

/* An equality, a measure or a window, as a clue. */
static const Clue *
clue_of(const Comparison *comparison)
{
	Clue *clue = new_object(Clue);
	Form form = comparison->kind == COMPARE_WINDOW ? FORM_POSITION : FORM_VALUE;

	*clue = (Clue){.kind = comparison->kind == COMPARE_EQUAL ? CLUE_EQUAL : CLUE_SEARCH,
	               .operands = {comparison->operands[LEFT], comparison->operands[RIGHT]},
	               .collation = comparison->collation,
	               .measure = comparison->measure,
	               .threshold = comparison->threshold,
	               .forms = {form, form}};
	return clue;
}

/* Whether the executor must decide it.  For a window, the join finds only candidates. */
static bool
needs_test(const Predicate *predicate)
{
	return predicate->comparison->kind == COMPARE_WINDOW ||
	       predicate->comparison->kind == COMPARE_OTHER;
}

/* On one table both sides get the same columns, which lets the join visit each pair once. */
static void
plan_tests(JoinPlan *plan)
{
	List *columns[2] = {NIL, NIL};

	foreach_ptr(Predicate, predicate, plan->predicates)
		for (Side side = LEFT; side <= RIGHT && needs_test(predicate); side++)
			columns[side] = columns_add_all(columns[side], predicate->comparison->reads[side]);
	if (plan->tables[LEFT] == plan->tables[RIGHT])
		columns[LEFT] = columns[RIGHT] = columns_add_all(columns[LEFT], columns[RIGHT]);
	for (Side side = LEFT; side <= RIGHT; side++)
		foreach_ptr(Column, column, columns[side])
		{
			Expr *value = without_placeholders(plan->tables[side], (Expr *) column_var(*column, 1));

			plan->pair_inputs[side] =
				lappend(plan->pair_inputs[side], table_input(plan->tables[side], value));
		}
	foreach_ptr(Predicate, predicate, plan->predicates)
		if (needs_test(predicate))
			predicate->test = compile_over(inline_earth_functions(predicate->comparison->expr),
			                               columns[LEFT], columns[RIGHT]);
	if (columns[LEFT] == NIL)
		return;
	plan->pair = MakeSingleTupleTableSlot(
		columns_row_type(list_concat_copy(columns[LEFT], columns[RIGHT])), &TTSOpsVirtual);
	plan->evaluation = CreateStandaloneExprContext();
	plan->evaluation->ecxt_scantuple = plan->pair;
}

/*
 * A derived operand may fail on a row that the arm's own joins would have left out.  Returns
 * whether that is prevented by what this adds to the filters: every row that passes them then meets
 * those joins with itself, so that WHERE would compute the operand too.
 */
static bool
filter_rows_that_join(const JoinPlan *plan, List *filters[2])
{
	List *present = NIL;

	foreach_ptr(Predicate, predicate, plan->predicates)
	{
		const Comparison *comparison = predicate->comparison;
		NullTest *test;

		if (comparison->kind == COMPARE_OTHER)
			continue;

		/* Matched cells meet a comparison even if they are NULL. */
		if (predicate->operands[LEFT] != predicate->operands[RIGHT] ||
		    ruleset_changes_any(plan->tables[LEFT]->instance->ruleset, comparison->reads[LEFT]))
			return false;
		test = makeNode(NullTest);
		test->arg = predicate->operands[LEFT]->expr;
		test->nulltesttype = IS_NOT_NULL;
		test->location = -1;
		present = lappend(present, test);
	}
	for (Side side = LEFT; side <= RIGHT; side++)
		filters[side] = list_concat_copy(filters[side], present);
	return true;
}

/* Plans a pass for each alternative.  Only plain comparisons are ever replaced or filtered. */
static void
plan_passes(JoinPlan *plan, List *filters[2])
{
	bool is_guarded = !filter_rows_that_join(plan, filters);

	for (Side side = LEFT; side <= RIGHT; side++)
		plan->test_inputs[side] = list_copy(plan->pair_inputs[side]);
	foreach_ptr(List, clues, implied_by_comparisons(plan->arm->comparisons, is_guarded))
	{
		List *leads = NIL;

		foreach_ptr(Clue, clue, clues)
			leads = lappend(leads, plan_lead(plan->tables, filters, clue));
		foreach_ptr(Lead, lead, leads)
			for (Side side = LEFT; side <= RIGHT; side++)
				if (lead->operands[side] != NULL)
					plan->test_inputs[side] =
						list_append_unique_ptr(plan->test_inputs[side], lead->operands[side]);
		plan->passes = lappend(plan->passes, leads);
	}
}

JoinPlan *
plan_arm(Instance *instance, const Rule *rule, const Arm *arm, bool as_written)
{
	JoinPlan *plan = new_object(JoinPlan);
	List *filters[2];

	plan->rule = rule;
	plan->arm = arm;
	foreach_ptr(Comparison, comparison, arm->comparisons)
		if (comparison->kind != COMPARE_FILTER && (as_written || !comparison->filtered))
		{
			plan->predicates = lappend(plan->predicates, new_object(Predicate));
			((Predicate *) llast(plan->predicates))->comparison = comparison;
		}
	for (Side side = LEFT; side <= RIGHT; side++)
	{
		Table *table = plan->tables[side] = instance_table(instance, rule->relids[side]);

		filters[side] = filters_of(arm, side, table);
		if (filters[side] != NIL)
			plan->filters[side] =
				table_input(table, case_when(filters[side], (Expr *) makeBoolConst(true, false)));
	}
	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->comparison->kind != COMPARE_OTHER)
		{
			predicate->lead = plan_lead(plan->tables, filters, clue_of(predicate->comparison));
			memcpy(predicate->operands, predicate->lead->operands, sizeof(predicate->operands));
		}
	plan_tests(plan);
	plan_passes(plan, filters);
	return plan;
}

List *
plan_rule(Instance *instance, const Rule *rule, bool as_written)
{
	List *plans = NIL;

	foreach_ptr(Arm, arm, rule->arms)
		plans = lappend(plans, plan_arm(instance, rule, arm, as_written));
	return plans;
}

Links
links_create(const Instance *instance, const Rule *rule, bool two_sided)
{
	uint32 nleft = instance_table(instance, rule->relids[LEFT])->nrows;
	uint32 nright = instance_table(instance, rule->relids[RIGHT])->nrows;

	if (!two_sided && rule->relids[LEFT] == rule->relids[RIGHT])
		return (Links){.sets = union_find_create(nleft)};
	return (Links){.sets = union_find_create(nleft + nright), .right_offset = nleft};
}

/* Fills the slot that the tests read. */
static void
load_pair(JoinPlan *plan, uint32 left_row, uint32 right_row)
{
	TupleTableSlot *pair = ExecClearTuple(plan->pair);
	int position = 0;

	for (Side side = LEFT; side <= RIGHT; side++)
		foreach_ptr(Input, input, plan->pair_inputs[side])
		{
			NullableDatum cell = input_value(input, side == LEFT ? left_row : right_row);

			pair->tts_values[position] = cell.value;
			pair->tts_isnull[position++] = cell.isnull;
		}
	ExecStoreVirtualTuple(pair);
	ResetExprContext(plan->evaluation);
}

static bool
test_holds(const JoinPlan *plan, const Predicate *predicate)
{
	bool isnull;

	return DatumGetBool(ExecEvalExprSwitchContext(predicate->test, plan->evaluation, &isnull)) &&
	       !isnull;
}

/* The join's residual: all the tests that are not replaced. */
static bool
tests_hold(void *state, uint32 left_row, uint32 right_row)
{
	JoinPlan *plan = state;

	load_pair(plan, left_row, right_row);
	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->test != NULL && predicate->replacement == NULL &&
		    !test_holds(plan, predicate))
			return false;
	return true;
}

bool
predicate_holds(JoinPlan *plan, const Predicate *predicate, uint32 left_row, uint32 right_row)
{
	NullableDatum left;
	NullableDatum right;

	if (predicate->test != NULL)
	{
		load_pair(plan, left_row, right_row);
		return test_holds(plan, predicate);
	}
	left = input_value(predicate->operands[LEFT], left_row);
	right = input_value(predicate->operands[RIGHT], right_row);
	if (left.isnull || right.isnull)
		return false;
	if (predicate->comparison->kind == COMPARE_EQUAL)
		return predicate->operands[LEFT]->canonical[left_row] ==
		       predicate->operands[RIGHT]->canonical[right_row];
	return measure_holds(predicate->comparison->measure, predicate->comparison->threshold,
	                     left.value, right.value);
}

static bool
is_unsafe_function(Oid function, void *context)
{
	return func_parallel(function) == PROPARALLEL_UNSAFE;
}

static bool
is_parallel_unsafe(Node *node, void *context)
{
	return node != NULL &&
	       (IsA(node, CoerceToDomain) || check_functions_in_node(node, is_unsafe_function, NULL) ||
	        expression_tree_walker(node, is_parallel_unsafe, NULL));
}

static JoinResidual
residual_of(JoinPlan *plan)
{
	JoinResidual residual = {.state = plan};

	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->test != NULL && predicate->replacement == NULL)
		{
			residual.holds = tests_hold;
			residual.parallel_unsafe |=
				is_parallel_unsafe((Node *) predicate->comparison->expr, NULL);
		}
	for (Side side = LEFT; side <= RIGHT && residual.holds != NULL; side++)
	{
		residual.inputs[side] = new_array(const Code *, list_length(plan->pair_inputs[side]));
		residual.values[side] = new_array(const Datum *, list_length(plan->pair_inputs[side]));
		foreach_ptr(Input, input, plan->pair_inputs[side])
		{
			residual.values[side][residual.ninputs[side]] = input->dictionary->values;
			residual.inputs[side][residual.ninputs[side]++] = input->codes;
		}
	}
	return residual;
}

/* Whether l and r have the same table, filters and operands. */
static bool
sides_are_alike(const JoinPlan *plan)
{
	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->operands[LEFT] != predicate->operands[RIGHT])
			return false;
	return plan->tables[LEFT] == plan->tables[RIGHT] && plan->filters[LEFT] == plan->filters[RIGHT];
}

bool
join_plan_is_symmetric(const JoinPlan *plan)
{
	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->test != NULL && !predicate->comparison->plain)
			return false;
	return sides_are_alike(plan);
}

static bool
same_on_both_sides(const JoinRows *rows)
{
	return rows == NULL ||
	       (rows[LEFT].count == rows[RIGHT].count &&
	        memcmp(rows[LEFT].rows, rows[RIGHT].rows, rows[LEFT].count * sizeof(uint32)) == 0);
}

/* The leads of the predicates that have not been replaced. */
static List *
own_leads(const JoinPlan *plan)
{
	List *leads = NIL;

	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->lead != NULL && predicate->replacement == NULL)
			leads = lappend(leads, unconstify(Lead *, predicate->lead));
	return leads;
}

void
join_plan_run(JoinPlan *plan, const JoinRows *rows, Links *links)
{
	MemoryContext memory = new_context("mdclean arm");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	JoinEquality *equalities = new_array(JoinEquality, 2 * (Size) list_length(plan->predicates));
	RowJoin join = {.name = plan->rule->name,
	                .symmetric = links->right_offset == 0 && sides_are_alike(plan) &&
	                             same_on_both_sides(rows),
	                .equalities = equalities,
	                .residual = residual_of(plan)};

	for (Side side = LEFT; side <= RIGHT; side++)
		join.sides[side] = rows_passing(
			plan->filters[side],
			rows != NULL ? rows[side] : (JoinRows){.count = plan->tables[side]->nrows});
	foreach_ptr(Predicate, predicate, plan->predicates)
		for (int i = 0; predicate->replacement != NULL && i < predicate->replacement->count; i++)
			equalities[join.nequalities++] = predicate->replacement->equalities[i];
	passes_run(own_leads(plan), plan->passes, join, links);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

/* Whether some comparison is for the executor alone. */
static bool
has_other(const JoinPlan *plan)
{
	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->comparison->kind == COMPARE_OTHER)
			return true;
	return false;
}

/* The arm's own joins, and all pairs of the blocks that they leave if there is more to test. */
static char *
own_strategy(const JoinPlan *plan)
{
	char *joins = leads_strategy(own_leads(plan));

	if (joins == NULL)
		return "all pairs";
	if (!has_other(plan))
		return joins;
	return psprintf("%s, then %s", joins, strstr(joins, "search") != NULL ? "check" : "all pairs");
}

/* Passes for odd rows, which have only filters, are left out. */
char *
join_plan_strategy(const JoinPlan *plan)
{
	List *seen = NIL;
	List *kinds = NIL;
	int count = 0;

	foreach_ptr(List, leads, plan->passes)
	{
		char *joins = leads_strategy(list_concat(own_leads(plan), leads));

		if (leads_strategy(leads) == NULL)
			continue;
		count++;
		if (!list_member(seen, makeString(joins)))
			kinds = lappend(kinds, joins);
		seen = lappend(seen, makeString(joins));
	}
	if (count == 0)
		return own_strategy(plan);
	if (count == 1)
		return psprintf("%s, then check", (char *) linitial(kinds));
	return psprintf("%d joins (%s), then check", count, join_strings(kinds, " / "));
}
