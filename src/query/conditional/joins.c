/*
 * joins.c
 *	  Gives the rows of a join tree their choices, through outer joins too.
 *
 * A row of an inner join needs the choices of both its sides.  An outer join may have partners for
 * a row in one MRI and none in another.  So the row comes twice, once for each answer to "is there
 * a partner?", and only the first is joined:
 *
 *		a LEFT JOIN b ON p
 * becomes
 *		a CROSS JOIN outcomes((SELECT any_of(choices) FROM b WHERE p)) o
 *		LEFT JOIN b ON p AND o.holds
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"

#include "query/conditional/joins.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"

Expr *
choices_of_any_row(Query *rows)
{
	Query *any = select_from(rows);

	add_output(any, call_aggregate(any, "any_of", list_make1(choices_below(any)), NULL));
	return scalar_sublink(any);
}

Existence
add_existence(Query *query, Query *rows)
{
	Node *item = add_function_entry(
		query, call_function("outcomes", list_make1(choices_of_any_row(rows))), 2);
	int rtindex = list_length(query->rtable);

	return (Existence){.item = item,
	                   .holds = (Expr *) makeVar(rtindex, 1, BOOLOID, -1, InvalidOid, 0),
	                   .choices = choices_of_entry(query, rtindex)};
}

Expr *
choices_if_alone(const Existence *partner)
{
	return if_then_else(make_notclause(copyObjectImpl(partner->holds)), partner->choices,
	                    no_choices());
}

/* The entries of one side of a join go into a subquery, and all the others are then outside it. */
typedef struct Moving
{
	Bitmapset *inside;
	Index depth;
} Moving;

static Bitmapset *
entries_of(const Node *item)
{
	const JoinExpr *join = (const JoinExpr *) item;

	check_stack_depth();
	if (IsA(item, RangeTblRef))
		return bms_make_singleton(((const RangeTblRef *) item)->rtindex);
	return bms_add_member(bms_union(entries_of(join->larg), entries_of(join->rarg)), join->rtindex);
}

static bool
move_references(Node *node, void *context)
{
	Moving *moving = context;

	if (node == NULL)
		return false;
	if (IsA(node, Var))
	{
		Var *var = (Var *) node;

		if (var->varlevelsup > moving->depth ||
		    (var->varlevelsup == moving->depth && !bms_is_member(var->varno, moving->inside)))
			var->varlevelsup++;
		return false;
	}
	if (!IsA(node, Query))
		return expression_tree_walker(node, move_references, context);
	moving->depth++;
	query_tree_walker((Query *) node, move_references, context, 0);
	moving->depth--;
	return false;
}

/* A subquery for the rows of one side that meet the join's condition.  Its one output is the
 * choices. */
static Query *
partners_in(const Query *query, const JoinExpr *join, Node *side, Expr *choices)
{
	Moving moving = {.inside = entries_of(side)};
	Query *partners = empty_select();

	for (int rtindex = 1; rtindex <= list_length(query->rtable); rtindex++)
		partners->rtable = lappend(partners->rtable, bms_is_member(rtindex, moving.inside)
		                                                 ? rt_fetch(rtindex, query->rtable)
		                                                 : unused_entry());
	partners->jointree = makeFromExpr(list_make1(side), join->quals);
	add_output(partners, choices);
	partners = copyObjectImpl(partners);
	query_tree_walker(partners, move_references, &moving, 0);
	return partners;
}

/* Makes a side of the join come with and without partners.  Returns the choices that this adds. */
static Expr *
ask_for_partners(Query *query, JoinExpr *join, Node **side, Query *partners)
{
	Existence partner = add_existence(query, partners);

	*side = add_join_entry(query, JOIN_INNER, *side, partner.item, NULL);
	join->quals = conjunction_of(lappend(conjuncts_of(join->quals), partner.holds));
	return choices_if_alone(&partner);
}

/* The printer wants a join's entry after those of its sides.  No Var reads it. */
static void
move_entry_to_end(Query *query, JoinExpr *join)
{
	query->rtable = lappend(query->rtable, rt_fetch(join->rtindex, query->rtable));
	lfirst(list_nth_cell(query->rtable, join->rtindex - 1)) = unused_entry();
	join->rtindex = list_length(query->rtable);
}

static Expr *
condition_item(const Conditioning *conditioning, Query *query, Node *item)
{
	JoinExpr *join = (JoinExpr *) item;
	bool keeps_left;
	bool keeps_right;
	Expr *left;
	Expr *right;
	Query *left_partners = NULL;
	Query *right_partners = NULL;

	check_stack_depth();
	if (IsA(item, RangeTblRef))
	{
		int rtindex = ((RangeTblRef *) item)->rtindex;

		return is_uncertain_entry(conditioning, rt_fetch(rtindex, query->rtable))
		           ? choices_of_entry(query, rtindex)
		           : NULL;
	}
	keeps_left = join->jointype == JOIN_LEFT || join->jointype == JOIN_FULL;
	keeps_right = join->jointype == JOIN_RIGHT || join->jointype == JOIN_FULL;
	left = condition_item(conditioning, query, join->larg);
	right = condition_item(conditioning, query, join->rarg);
	if (keeps_left && right != NULL)
		left_partners = partners_in(query, join, join->rarg, right);
	if (keeps_right && left != NULL)
		right_partners = partners_in(query, join, join->larg, left);
	if (keeps_right && left != NULL)
		left = first_not_null(left, no_choices());
	if (keeps_left && right != NULL)
		right = first_not_null(right, no_choices());
	if (left_partners != NULL)
		left = both_choices(left, ask_for_partners(query, join, &join->larg, left_partners));
	if (right_partners != NULL)
		right = both_choices(right, ask_for_partners(query, join, &join->rarg, right_partners));
	move_entry_to_end(query, join);
	return both_choices(left, right);
}

Expr *
condition_joins(const Conditioning *conditioning, Query *query)
{
	Expr *choices = NULL;

	foreach_ptr(Node, item, query->jointree->fromlist)
		choices = both_choices(choices, condition_item(conditioning, query, item));
	return choices;
}
