/*
 * conditional.c
 *	  Rewrites any query to give its possible rows, each with the choices under which it is there.
 *
 * It takes the clauses in the order in which SQL applies them, and each puts a step or two on top
 * of what the last one made.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "query/conditional/conditional.h"
#include "query/conditional/groups.h"
#include "query/conditional/joins.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"
#include "query/conditional/sublinks.h"
#include "query/conditional/windows.h"

static bool
has_outer_join(const Query *query)
{
	foreach_node(RangeTblEntry, entry, query->rtable)
		if (entry->rtekind == RTE_JOIN && entry->jointype != JOIN_INNER)
			return true;
	return false;
}

static void
condition_entries(Conditioning *conditioning, Query *query, Use use)
{
	Use inner = {.may_lose_rows = use.may_lose_rows && !has_outer_join(query)};

	foreach_node(RangeTblEntry, entry, query->rtable)
		if (is_uncertain(conditioning, (Node *) entry->subquery))
		{
			entry->subquery = condition_query(conditioning, entry->subquery, inner);
			add_choices_column(entry);
		}
}

/* For a query with only FROM, WHERE and outputs, whose entries are conditional already. */
static Query *
with_choices(Conditioning *conditioning, Query *query)
{
	Expr *choices = condition_sublinks(conditioning, query, condition_joins(conditioning, query),
	                                   condition_query);

	add_output(query, choices != NULL ? choices : no_choices());
	return query;
}

/* Up to DISTINCT. */
static Query *
condition_select(Conditioning *conditioning, Query *query, Use use)
{
	bool has_groups = query->hasAggs || query->groupClause != NIL || query->havingQual != NULL;
	Use before_windows = query->hasWindowFuncs ? FULL_USE : use;

	if (has_groups)
	{
		Cut cut = cut_at_groups(query);

		cut.rows = condition_query(conditioning, cut.rows, FULL_USE);
		query = over_groups(conditioning, &cut, before_windows);
	}
	else
		condition_entries(conditioning, query, before_windows);
	if (query->hasWindowFuncs)
	{
		Cut cut = cut_at_windows(query);

		cut.rows = with_choices(conditioning, cut.rows);
		query = over_windows(conditioning, &cut, use);
	}
	query->windowClause = NIL;
	return with_choices(conditioning, query);
}

/* With a column before the choices that says which side of a set operation the row is from. */
static Query *
tagged_rows(Query *rows, bool is_left)
{
	Query *step = select_values(rows);

	add_output(step, (Expr *) makeBoolConst(is_left, false));
	add_output(step, choices_below(step));
	return step;
}

/* INTERSECT and EXCEPT: a row is there if the left side has it, and the right has or has not. */
static Query *
compared_rows(Query *left, Query *right, SetOperation operation)
{
	int ncolumns = list_length(left->targetList) - 1;
	Query *step =
		select_first(union_all(tagged_rows(left, true), tagged_rows(right, false)), ncolumns);
	Expr *is_left = column_below(step, ncolumns + 1);
	Expr *in_left = call_aggregate(step, "any_of", list_make1(choices_below(step)), is_left);
	Expr *in_right = call_aggregate(step, "any_of", list_make1(choices_below(step)),
	                                make_notclause(copyObjectImpl(is_left)));

	for (int position = 1; position <= ncolumns; position++)
		step->groupClause = lappend(step->groupClause, key_on_output(step, position, NULL));
	if (operation == SETOP_EXCEPT)
		in_right = call_function("negated", list_make1(in_right));
	add_output(step, both_choices(in_left, in_right));
	return without_impossible_rows(step);
}

/* One side of a set operation, with the types that both sides come to. */
static Query *
as_operand(Query *rows, const SetOperationStmt *operation)
{
	Query *step = select_from(rows);

	foreach_oid(type, operation->colTypes)
		add_output(step, cast_to(column_below(step, list_length(step->targetList) + 1), type));
	add_output(step, choices_below(step));
	return step;
}

static Query *
condition_set_operation(Conditioning *conditioning, const Query *query, const Node *node)
{
	const SetOperationStmt *operation = (const SetOperationStmt *) node;
	Query *left;
	Query *right;

	check_stack_depth();
	if (IsA(node, RangeTblRef))
	{
		Query *leaf = rt_fetch(((const RangeTblRef *) node)->rtindex, query->rtable)->subquery;

		IncrementVarSublevelsUp((Node *) leaf, -1, 1);
		return condition_query(conditioning, leaf, FULL_USE);
	}
	left = as_operand(condition_set_operation(conditioning, query, operation->larg), operation);
	right = as_operand(condition_set_operation(conditioning, query, operation->rarg), operation);
	if (operation->op != SETOP_UNION)
		return compared_rows(left, right, operation->op);
	return operation->all ? union_all(left, right) : distinct_rows(union_all(left, right));
}

/* Keeps the first rows of each partition, in the order that the query asks for. */
static Query *
first_rows(Query *rows, const Query *asked, const List *partition, Limits limits)
{
	Query *step = select_values(rows);

	return keep_first_rows(step, keys_like(step, partition, asked->targetList),
	                       keys_like(step, asked->sortClause, asked->targetList), limits);
}

static Query *
only_outputs(Query *rows, int noutputs)
{
	if (list_length(rows->targetList) == noutputs + 1)
		return rows;
	rows = select_first(rows, noutputs);
	add_output(rows, choices_below(rows));
	return rows;
}

/* A copy of the top node without the last clauses, in which every entry is an output. */
static Query *
body_of(const Query *query)
{
	Query *body = makeNode(Query);

	*body = *query;
	body->cteList = body->distinctClause = body->sortClause = NIL;
	body->limitCount = body->limitOffset = NULL;
	body->limitOption = LIMIT_OPTION_COUNT;
	body->hasDistinctOn = body->hasRecursive = false;
	body->targetList = NIL;
	foreach_node(TargetEntry, entry, query->targetList)
	{
		add_output(body, entry->expr);
		llast_node(TargetEntry, body->targetList)->ressortgroupref = entry->ressortgroupref;
	}
	return body;
}

Query *
condition_query(Conditioning *conditioning, Query *query, Use use)
{
	int noutputs = list_length(outputs_of(query));
	Query *rows;

	check_stack_depth();
	if (!is_uncertain(conditioning, (Node *) query))
	{
		rows = select_first(query, noutputs);
		add_output(rows, no_choices());
		return rows;
	}
	if (query->distinctClause != NIL)
		use.witnesses = WITNESSES_NEVER;
	use.may_lose_rows &= !query->hasDistinctOn && !is_limited(query);
	rows = query->setOperations != NULL
	           ? condition_set_operation(conditioning, query, query->setOperations)
	           : condition_select(conditioning, body_of(query), use);
	if (query->hasDistinctOn)
		rows =
			first_rows(rows, query, query->distinctClause, (Limits){.count = bigint_constant(1)});
	else if (query->distinctClause != NIL)
		rows = distinct_rows(only_outputs(rows, noutputs));
	if (is_limited(query))
		rows = first_rows(rows, query, NIL,
		                  (Limits){.offset = (Expr *) query->limitOffset,
		                           .count = (Expr *) query->limitCount,
		                           .with_ties = query->limitOption == LIMIT_OPTION_WITH_TIES});
	rows = only_outputs(rows, noutputs);

	/* WITH queries are printed by name, so from the top they serve every step. */
	if (query->cteList != NIL)
	{
		rows = select_first(rows, noutputs + 1);
		rows->cteList = query->cteList;
		rows->hasRecursive = query->hasRecursive;
	}
	return rows;
}
