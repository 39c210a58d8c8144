/*
 * sublinks.c
 *	  Turns the uncertain subqueries in a query's expressions into joins.
 *
 * Each becomes an entry in FROM with a row for each value that it can have, and the choices under
 * which it has that.  The expression then reads a plain column, wherever it stands: under NOT, OR
 * or CASE, or among the outputs.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "query/conditional/joins.h"
#include "query/conditional/monotony.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"
#include "query/conditional/sublinks.h"

typedef struct Unnesting
{
	Conditioning *conditioning;
	ConditionQuery condition_query;
	Query *query;
	Expr *choices;
	List *second_rows; /* for each scalar subquery that may have one, the choices under which it
	                      does */
} Unnesting;

static bool
is_one_group(const Query *query)
{
	return query->hasAggs && query->groupClause == NIL && query->groupingSets == NIL &&
	       !query->hasTargetSRFs;
}

static bool
has_just_one_row(const Query *query)
{
	return is_one_group(query) && query->havingQual == NULL && !is_limited(query);
}

bool
has_at_most_one_row(const Query *query)
{
	const Const *limit = (const Const *) eval_const_expressions(NULL, query->limitCount);

	return is_one_group(query) ||
	       (limit != NULL && IsA(limit, Const) && !limit->constisnull &&
	        DatumGetInt64(limit->constvalue) <= 1 && query->limitOption != LIMIT_OPTION_WITH_TIES);
}

static Query *
conditional_rows(const Unnesting *unnesting, const SubLink *sublink, Use use)
{
	return unnesting->condition_query(unnesting->conditioning, copyObjectImpl(sublink->subselect),
	                                  use);
}

static void
add_to_from(Unnesting *unnesting, Node *item, Expr *choices)
{
	FromExpr *from = unnesting->query->jointree;

	from->fromlist = lappend(from->fromlist, item);
	unnesting->choices = both_choices(unnesting->choices, choices);
}

static Expr *
exists(Unnesting *unnesting, Query *rows)
{
	Existence existence = add_existence(unnesting->query, rows);

	add_to_from(unnesting, existence.item, existence.choices);
	return existence.holds;
}

/* A nested sublink has Params of its own. */
static Node *
read_subquery_columns(Node *node, void *step)
{
	if (node != NULL && IsA(node, Param) && ((Param *) node)->paramkind == PARAM_SUBLINK)
		return (Node *) column_below(step, ((Param *) node)->paramid);
	if (node == NULL || IsA(node, SubLink))
		return node;
	return expression_tree_mutator(node, read_subquery_columns, step);
}

/* The test is an expression of the outer query, in which Params stand for the columns of a row. */
static Expr *
exists_where(Unnesting *unnesting, const Query *rows, const Expr *test)
{
	Query *passing = select_from(copyObjectImpl(rows));
	Node *inside = copyObjectImpl(test);

	IncrementVarSublevelsUp(inside, 1, 0);
	add_condition(passing, (Expr *) read_subquery_columns(inside, passing));
	add_output(passing, choices_below(passing));
	return exists(unnesting, passing);
}

/* Whether the test is NULL for some row.  Asked of each side of an equality, that compares no
 * pairs. */
static Expr *
is_ever_unknown(Unnesting *unnesting, const Query *rows, Expr *test)
{
	const OpExpr *comparison = (const OpExpr *) test;
	List *sides = NIL;

	if (!IsA(test, OpExpr) || comparison->opno >= FirstGenbkiObjectId ||
	    get_op_btree_interpretation(comparison->opno) == NIL)
		return exists_where(unnesting, rows, null_test(test, IS_NULL));
	foreach_ptr(Expr, side, comparison->args)
		sides = lappend(sides, exists_where(unnesting, rows, null_test(side, IS_NULL)));
	return make_orclause(sides);
}

/* With only_truth, NULL and false need not be told apart. */
static Expr *
any_passes(Unnesting *unnesting, const Query *rows, Expr *test, bool only_truth)
{
	Expr *passes = exists_where(unnesting, rows, test);

	if (only_truth)
		return passes;
	return make_orclause(
		list_make2(passes, make_andclause(list_make2(is_ever_unknown(unnesting, rows, test),
	                                                 makeBoolConst(false, true)))));
}

/* Makes the rows after the first say when they are there. */
static Expr *
choices_of_second_row(Query *rows)
{
	Limits second = {.offset = bigint_constant(1), .count = bigint_constant(1)};

	return choices_of_any_row(keep_first_rows(select_from(rows), NIL, NIL, second));
}

/* As an outer join, since with no row it is NULL. */
static Expr *
scalar_value(Unnesting *unnesting, const SubLink *sublink)
{
	const Query *asked = (const Query *) sublink->subselect;
	Query *query = unnesting->query;
	Query *rows = conditional_rows(unnesting, sublink, FULL_USE);
	Node *item = add_subquery_entry(query, rows, true);
	int rtindex = list_length(query->rtable);
	Expr *choices = choices_of_entry(query, rtindex);

	if (!has_at_most_one_row(asked))
		unnesting->second_rows =
			lappend(unnesting->second_rows, choices_of_second_row(copyObjectImpl(rows)));
	if (!has_just_one_row(asked))
	{
		Existence row = add_existence(query, copyObjectImpl(rows));

		item = add_join_entry(query, JOIN_LEFT, row.item, item, row.holds);
		choices = both_choices(choices_if_alone(&row), first_not_null(choices, no_choices()));
	}
	add_to_from(unnesting, item, choices);
	return (Expr *) makeVarFromTargetEntry(rtindex, linitial(rows->targetList));
}

static bool
is_uncertain_sublink(const Unnesting *unnesting, Node *node)
{
	return IsA(node, SubLink) &&
	       is_uncertain(unnesting->conditioning, ((SubLink *) node)->subselect);
}

static Node *unnest_sublinks(Node *node, void *unnesting);

/*
 * For x > (SELECT avg(y) ...), which is x > ANY of that one row.  Then the least and the greatest
 * value decide most rows, if there are too many to list.  Returns NULL for any other node.
 */
static Expr *
compared_with_aggregate(Unnesting *unnesting, Node *node, bool only_truth)
{
	const OpExpr *comparison = (const OpExpr *) node;

	for (int side = 0; IsA(node, OpExpr) && is_inequality(comparison->opno) && side < 2; side++)
	{
		Node *operand = list_nth(comparison->args, side);
		const SubLink *sublink = (const SubLink *) operand;
		Param value = {.xpr = {T_Param}, .paramkind = PARAM_SUBLINK, .paramid = 1};
		OpExpr test = *comparison;

		if (!is_uncertain_sublink(unnesting, operand) || sublink->subLinkType != EXPR_SUBLINK ||
		    !has_just_one_row((const Query *) sublink->subselect) ||
		    OidIsValid(comparison->inputcollid) || unnesting->conditioning->needs_all_values)
			continue;
		value.paramtype = exprType(operand);
		test.args = list_make1(unnest_sublinks(list_nth(comparison->args, 1 - side), unnesting));
		test.args = list_insert_nth(test.args, side, &value);
		return any_passes(
			unnesting,
			conditional_rows(unnesting, sublink, (Use){.witnesses = WITNESSES_IF_NEEDED}),
			(Expr *) &test, only_truth);
	}
	return NULL;
}

static Expr *
value_of_sublink(Unnesting *unnesting, const SubLink *sublink, bool only_truth)
{
	Expr *test = (Expr *) unnest_sublinks(sublink->testexpr, unnesting);
	Query *rows;

	if (sublink->subLinkType == EXPR_SUBLINK)
		return scalar_value(unnesting, sublink);
	rows = conditional_rows(unnesting, sublink, FULL_USE);
	if (sublink->subLinkType == EXISTS_SUBLINK)
		return exists(unnesting, rows);
	if (sublink->subLinkType == ANY_SUBLINK)
		return any_passes(unnesting, rows, test, only_truth);
	Assert(sublink->subLinkType == ALL_SUBLINK);
	return make_notclause(
		any_passes(unnesting, rows, (Expr *) negate_clause((Node *) test), false));
}

static Node *
unnest_in(Unnesting *unnesting, Node *node, bool only_truth)
{
	Expr *compared;

	if (node == NULL || IsA(node, Query))
		return node;
	if ((compared = compared_with_aggregate(unnesting, node, only_truth)) != NULL)
		return (Node *) compared;
	if (is_uncertain_sublink(unnesting, node))
		return (Node *) value_of_sublink(unnesting, (const SubLink *) node, only_truth);
	return expression_tree_mutator(node, unnest_sublinks, unnesting);
}

static Node *
unnest_sublinks(Node *node, void *unnesting)
{
	return unnest_in(unnesting, node, false);
}

Expr *
condition_sublinks(Conditioning *conditioning, Query *query, Expr *choices,
                   ConditionQuery condition_query)
{
	Unnesting unnesting = {.conditioning = conditioning,
	                       .condition_query = condition_query,
	                       .query = query,
	                       .choices = choices};
	List *conditions = NIL;

	foreach_ptr(Node, condition, conjuncts_of(query->jointree->quals))
		conditions = lappend(conditions, unnest_in(&unnesting, condition, true));
	query->jointree->quals = conjunction_of(conditions);
	query->targetList = (List *) unnest_sublinks((Node *) query->targetList, &unnesting);

	/* Choices that come from several places may contradict each other. */
	if (unnesting.choices != NULL && IsA(unnesting.choices, OpExpr))
		add_condition(query,
		              call_function("may_hold", list_make1(copyObjectImpl(unnesting.choices))));
	foreach_ptr(Expr, second_row, unnesting.second_rows)
		unnesting.choices =
			call_function("unless_second_row", list_make2(unnesting.choices, second_row));
	return unnesting.choices;
}
