/*
 * condition.c
 *	  Turns a condition into an OR of ANDs.
 *
 * Each AND can then be joined on its own equalities.  An OR that would make too many of them stays
 * whole, and is checked on the candidates of the comparisons beside it.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/plannodes.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/ruleutils.h"

#include "base/memory.h"
#include "rules/condition.h"
#include "rules/functions.h"
#include "rules/window.h"

/* Up to which an AND of ORs is multiplied out. */
#define MAX_EXPANSION 64

#define MAX_ARMS 256
#define MAX_DEPTH 500

static bool
reads_both_rows(Node *expr)
{
	return columns_read(expr, 1 + LEFT, InvalidOid) != NIL &&
	       columns_read(expr, 1 + RIGHT, InvalidOid) != NIL;
}

static List *alternatives_of(Node *expr);

/* Multiplies out the terms' alternatives, and keeps whole a term that would make too many. */
static List *
alternatives_of_and(const List *terms)
{
	List *alternatives = list_make1(NIL);

	foreach_ptr(Node, term, terms)
	{
		List *endings = alternatives_of(term);
		List *extended = NIL;

		if (list_length(alternatives) * list_length(endings) > MAX_EXPANSION)
			endings = list_make1(list_make1(term));
		foreach_ptr(List, start, alternatives)
			foreach_ptr(List, ending, endings)
				extended = lappend(extended, list_concat_copy(start, ending));
		alternatives = extended;
	}
	return alternatives;
}

/* A List of conjunctions, each a List of expressions. */
static List *
alternatives_of(Node *expr)
{
	List *alternatives = NIL;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (is_andclause(expr))
		return alternatives_of_and(((BoolExpr *) expr)->args);
	if (!is_orclause(expr) || !reads_both_rows(expr))
		return list_make1(list_make1(expr));
	foreach_ptr(Node, term, ((BoolExpr *) expr)->args)
		alternatives = list_concat(alternatives, alternatives_of(term));
	return alternatives;
}

static void
require_at_most(const List *parts, int most, const char *kind)
{
	if (list_length(parts) > most)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a condition can have at most %d %s", most, kind),
		        errhint("Split it into several rules, or compare with an array by = ANY."));
}

List *
condition_arms(Expr *condition, const Oid relids[2])
{
	List *alternatives = alternatives_of(eval_const_expressions(NULL, (Node *) condition));
	List *arms = NIL;

	require_at_most(alternatives, MAX_ARMS, "arms of OR");
	foreach_ptr(List, terms, alternatives)
	{
		Arm *arm = new_object(Arm);

		require_at_most(terms, MAX_COMPARISONS, "comparisons in one AND");
		foreach_ptr(Expr, term, terms)
			arm->comparisons = lappend(arm->comparisons, comparison_create(term, relids));
		arm->comparisons = merge_windows(arm->comparisons);
		arms = lappend(arms, arm);
	}
	return arms;
}

static bool
is_threshold_function(Oid function, void *context)
{
	return function_reads_trigram_threshold(function);
}

/* A walker that raises an error, and otherwise returns false. */
static bool
check_row_expression(Node *node, void *what)
{
	if (node == NULL)
		return false;
	if (IsA(node, SubLink))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("%s cannot contain a subquery", (char *) what),
		        errhint("Put what the subquery finds into a column, or into a view with a key."));
	if (IsA(node, Var) && ((Var *) node)->varattno <= 0)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("%s cannot read a whole row or a system column", (char *) what),
		        errhint("Name the columns that it needs."));
	if (check_functions_in_node(node, is_threshold_function, NULL))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("%s cannot use pg_trgm's threshold operators", (char *) what),
		        errdetail("Their meaning depends on a setting of each session."),
		        errhint("State the threshold, as in similarity(l.name, r.name) >= 0.6."));
	return expression_tree_walker(node, check_row_expression, what);
}

static bool
is_too_deep(Node *node, void *depth)
{
	int below = *(int *) depth + 1;

	return node != NULL && (below > MAX_DEPTH || expression_tree_walker(node, is_too_deep, &below));
}

void
require_row_expression(Node *expr, const char *what)
{
	if (is_too_deep(expr, &(int){0}))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("%s is nested more than %d levels deep", what, MAX_DEPTH),
		        errhint("Move a part of it into a function."));
	check_row_expression(expr, unconstify(char *, what));
	if (contain_volatile_functions(expr))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("%s cannot call a volatile function", what),
			errhint(
				"If the function's result depends only on its arguments, declare it IMMUTABLE."));
}

void
require_pair_condition(Node *condition, const char *what)
{
	require_row_expression(condition, "a condition");
	for (Side side = LEFT; side <= RIGHT; side++)
		if (columns_read(condition, 1 + side, InvalidOid) == NIL)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("%s does not mention row %s", what, side == LEFT ? "l" : "r"),
			        errdetail("It would link every row."),
			        errhint("Compare the two rows, as in l.zip = r.zip."));
}

char *
condition_text(const Expr *condition, const Oid relids[2])
{
	PlannedStmt *statement = makeNode(PlannedStmt);
	List *names = list_make2("l", "r");

	for (Side side = LEFT; side <= RIGHT; side++)
	{
		RangeTblEntry *table = makeNode(RangeTblEntry);

		table->rtekind = RTE_RELATION;
		table->relid = relids[side];
		table->eref = makeAlias(list_nth(names, side), NIL);
		statement->rtable = lappend(statement->rtable, table);
	}
	return deparse_expression((Node *) condition, deparse_context_for_plan_tree(statement, names),
	                          true, false);
}

Expr *
operand_over(const Expr *operand, Side side)
{
	Node *copy = copyObjectImpl(operand);

	ChangeVarNodes(copy, 1 + !side, 1 + side, 0);
	return (Expr *) copy;
}

Expr *
case_when(const List *conditions, Expr *value)
{
	CaseExpr *choice;
	CaseWhen *when;

	if (conditions == NIL)
		return value;
	when = makeNode(CaseWhen);
	when->expr = make_ands_explicit(list_copy(conditions));
	when->result = value;
	choice = makeNode(CaseExpr);
	choice->casetype = exprType((Node *) value);
	choice->casecollid = exprCollation((Node *) value);
	choice->args = list_make1(when);
	choice->defresult = (Expr *) makeNullConst(choice->casetype, -1, choice->casecollid);
	return (Expr *) choice;
}
