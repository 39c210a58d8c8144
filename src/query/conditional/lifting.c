/*
 * lifting.c
 *	  Splits the expressions of a query into what a lower step computes, and the rest.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "rewrite/rewriteManip.h"

#include "query/conditional/lifting.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"
#include "rules/condition.h"
#include "query/incomparable.h"

typedef struct Lifting
{
	List *columns;
	bool with_windows;
	int depth; /* in sublinks */
} Lifting;

static int
position_among(const List *columns, const Node *node)
{
	for (int i = 0; i < list_length(columns); i++)
		if (equal(list_nth(columns, i), node))
			return i + 1;
	return 0;
}

static Node *
read_column(Lifting *lifting, Node *node)
{
	if (position_among(lifting->columns, node) == 0)
		lifting->columns = lappend(lifting->columns, copyObjectImpl(node));
	return (Node *) makeVar(1, (AttrNumber) position_among(lifting->columns, node), exprType(node),
	                        exprTypmod(node), exprCollation(node), lifting->depth);
}

static Node *
lift_node(Node *node, void *context)
{
	Lifting *lifting = context;

	if (node == NULL)
		return NULL;
	if (IsA(node, Query))
	{
		lifting->depth++;
		node = (Node *) query_tree_mutator((Query *) node, lift_node, lifting, 0);
		lifting->depth--;
		return node;
	}
	if (IsA(node, Var) && (int) ((Var *) node)->varlevelsup == lifting->depth)
	{
		Var *own = copyObjectImpl(node);

		own->varlevelsup = 0;
		node = read_column(lifting, (Node *) own);
		return lifting->with_windows ? node : (Node *) in_own_type((Var *) node);
	}
	if (lifting->depth == 0 && !IsA(node, Const) &&
	    (IsA(node, Aggref) || (IsA(node, WindowFunc) && lifting->with_windows) ||
	     position_among(lifting->columns, node) > 0))
		return read_column(lifting, node);
	return expression_tree_mutator(node, lift_node, lifting);
}

Node *
lift(Node *node, List **columns, bool with_windows)
{
	Lifting lifting = {.columns = *columns, .with_windows = with_windows};

	node = lift_node(node, &lifting);
	*columns = lifting.columns;
	return node;
}

/* A FILTER may be there to keep an argument from failing, so that is computed under it. */
static Expr *
lower_argument(Query *rows, Expr *argument, Expr *filter)
{
	if (IsA(argument, Const))
		return argument;
	if (filter != NULL && !IsA(argument, Var))
		argument = case_when(list_make1(copyObjectImpl(filter)), argument);
	return output_from_above(rows, add_output(rows, argument));
}

static Expr *
lower_filter(Query *rows, Expr *filter, bool always_filters)
{
	if (filter == NULL && !always_filters)
		return NULL;
	return output_from_above(
		rows,
		find_or_add_output(rows, filter != NULL ? filter : (Expr *) makeBoolConst(true, false)));
}

Query *
rows_under(const Query *query, List *columns, bool always_filters)
{
	Query *rows = empty_select();
	ListCell *cell;

	rows->rtable = query->rtable;
	rows->jointree = query->jointree;
	foreach_ptr(Expr, column, columns)
		add_output(rows,
		           IsA(column, Aggref) || IsA(column, WindowFunc) ? null_like(column) : column);
	foreach_ptr(Expr, column, columns)
		if (IsA(column, Aggref))
		{
			Aggref *call = (Aggref *) column;

			foreach_node(TargetEntry, argument, call->args)
				argument->expr = lower_argument(rows, argument->expr, call->aggfilter);
			call->aggfilter = lower_filter(rows, call->aggfilter, always_filters);
		}
		else if (IsA(column, WindowFunc))
		{
			WindowFunc *call = (WindowFunc *) column;

			foreach(cell, call->args)
				lfirst(cell) = lower_argument(rows, lfirst(cell), call->aggfilter);
			call->aggfilter = lower_filter(rows, call->aggfilter, always_filters);
		}
	return rows;
}
