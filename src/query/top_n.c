/*
 * top_n.c
 *	  Decides whether a query's LIMIT is part of the question, or pages through the answers.
 *
 * "ORDER BY balance DESC LIMIT 10" asks who is in the top ten.  If the rules can change balance,
 * each MRI has its own top ten, so the limit must be applied in each, before they are compared.
 * "ORDER BY id LIMIT 10" only asks for the first page of the answers.  If id is not an output, the
 * answers have no order of their own to page through, so that limit is applied in each MRI as well.
 *
 * To tell them apart, each sort key is traced back to the tables.  Two things can *vary* from one
 * MRI to another: a value, and which rows a query has.  A column that passes through a filter keeps
 * its value, so id does not vary in "WHERE balance > 0 ORDER BY id".  But an aggregate, a window
 * function or a sublink turns rows into a value, so count(*) does vary under that WHERE.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"

#include "query/expand.h"
#include "query/top_n.h"

/* A query, with the queries around it, whose columns it may read. */
typedef struct Level
{
	const RuleSet *ruleset;
	Query *query;
	struct Level *outer;
	List **seen_ctes; /* CommonTableExpr; one list for all levels */
} Level;

/* In place of a column's number, as in a Var. */
#define ALL_COLUMNS InvalidAttrNumber

static bool value_varies(Node *node, void *level);
static bool rows_vary(Level *level);

static Level
level_inside(Level *outer, Query *query)
{
	return (Level){
		.ruleset = outer->ruleset, .query = query, .outer = outer, .seen_ctes = outer->seen_ctes};
}

static Level *
level_above(Level *level, Index levels_up)
{
	for (; levels_up > 0; levels_up--)
	{
		if (level->outer == NULL)
			elog(ERROR, "reference to a level above the top of the query");
		level = level->outer;
	}
	return level;
}

/* Whether any expression of a GROUP BY, ORDER BY, DISTINCT or PARTITION BY varies. */
static bool
keys_vary(Level *level, List *clauses)
{
	return value_varies((Node *) get_sortgrouplist_exprs(clauses, level->query->targetList), level);
}

static bool
output_varies(Level *level, AttrNumber number)
{
	check_stack_depth();
	if (level->query->setOperations != NULL)
	{
		/* The target list names only the first arm. */
		foreach_node(RangeTblEntry, entry, level->query->rtable)
			if (entry->rtekind == RTE_SUBQUERY)
			{
				Level arm = level_inside(level, entry->subquery);

				if (output_varies(&arm, number))
					return true;
			}
		return false;
	}
	foreach_node(TargetEntry, output, outputs_of(level->query))
		if ((number == ALL_COLUMNS || number == output->resno) &&
		    value_varies((Node *) output->expr, level))
			return true;
	return false;
}

/* Whether anything about a query's result varies, be it the rows or their values. */
static bool
result_varies(Level *outer, Query *query)
{
	Level level = level_inside(outer, query);

	return output_varies(&level, ALL_COLUMNS) || rows_vary(&level);
}

/*
 * For the WITH queries that expand_query() leaves in place.  A recursive one feeds its columns into
 * each other, so they are judged together.  Each is looked at once, which also ends a recursion:
 * the first thing found to vary ends the whole search, so a second look can add nothing.
 */
static bool
cte_varies(Level *level, const RangeTblEntry *entry)
{
	Level *owner = level_above(level, entry->ctelevelsup);

	foreach_node(CommonTableExpr, cte, owner->query->cteList)
		if (strcmp(cte->ctename, entry->ctename) == 0)
		{
			if (list_member_ptr(*level->seen_ctes, cte))
				return false;
			*level->seen_ctes = lappend(*level->seen_ctes, cte);
			return result_varies(owner, castNode(Query, cte->ctequery));
		}
	elog(ERROR, "could not find WITH query \"%s\"", entry->ctename);
}

/* For a function in FROM, whose arguments decide both its rows and their values. */
static bool
arguments_vary(Level *level, const RangeTblEntry *entry)
{
	return value_varies((Node *) entry->functions, level) ||
	       value_varies((Node *) entry->tablefunc, level);
}

static bool
column_varies(Level *level, const RangeTblEntry *entry, AttrNumber number)
{
	Level inner = level_inside(level, entry->subquery);

	switch (entry->rtekind)
	{
		case RTE_RELATION:
			foreach_ptr(Column, column, columns_of(entry->relid))
				if ((number == ALL_COLUMNS || number == column->attnum) &&
				    ruleset_attribute_class(level->ruleset, *column) != NULL)
					return true;
			return false;
		case RTE_SUBQUERY:
			return output_varies(&inner, number);
		case RTE_CTE:
			return cte_varies(level, entry);
		case RTE_VALUES:
			foreach_ptr(List, row, entry->values_lists)
				if (value_varies(number == ALL_COLUMNS ? (Node *) row : list_nth(row, number - 1),
				                 level))
					return true;
			return false;
		default:
			return arguments_vary(level, entry);
	}
}

/* The rows that FROM and WHERE give, and the groups that they fall into: what aggregates see. */
static bool
groups_vary(Level *level)
{
	foreach_node(RangeTblEntry, entry, level->query->rtable)
	{
		Level inner = level_inside(level, entry->subquery);

		if ((entry->rtekind == RTE_SUBQUERY && rows_vary(&inner)) ||
		    (entry->rtekind == RTE_CTE && cte_varies(level, entry)) || arguments_vary(level, entry))
			return true;
	}
	return value_varies((Node *) level->query->jointree, level) ||
	       keys_vary(level, level->query->groupClause);
}

/* What window functions see: the groups that pass HAVING. */
static bool
kept_groups_vary(Level *level)
{
	return groups_vary(level) || value_varies(level->query->havingQual, level);
}

static bool
window_varies(Level *level, Index reference)
{
	foreach_node(WindowClause, window, level->query->windowClause)
		if (window->winref == reference &&
		    (keys_vary(level, window->partitionClause) || keys_vary(level, window->orderClause) ||
		     value_varies(window->startOffset, level) || value_varies(window->endOffset, level)))
			return true;
	return kept_groups_vary(level);
}

/* Whether the query returns other rows, or more copies of them, in one MRI than in another. */
static bool
rows_vary(Level *level)
{
	Query *query = level->query;
	List *limits = list_make2(query->limitCount, query->limitOffset);
	bool order_picks_rows = query->hasDistinctOn || is_limited(query);

	check_stack_depth();
	foreach_node(TargetEntry, entry, query->targetList)
		if (expression_returns_set((Node *) entry->expr) &&
		    value_varies((Node *) entry->expr, level))
			return true;
	return kept_groups_vary(level) || keys_vary(level, query->distinctClause) ||
	       (compares_rows(query->setOperations) && output_varies(level, ALL_COLUMNS)) ||
	       (order_picks_rows && keys_vary(level, query->sortClause)) ||
	       value_varies((Node *) limits, level);
}

/* A tree walker: whether an expression of the level can have another value in another MRI. */
static bool
value_varies(Node *node, void *level)
{
	CHECK_FOR_INTERRUPTS();
	if (node == NULL)
		return false;
	if (IsA(node, Var))
	{
		const Var *var = (const Var *) node;
		Level *owner = level_above(level, var->varlevelsup);

		if (owner->query->setOperations != NULL)
			return output_varies(owner, var->varattno);
		return column_varies(owner, rt_fetch(var->varno, owner->query->rtable), var->varattno);
	}
	if (IsA(node, Query))
		return result_varies(level, (Query *) node);
	if (IsA(node, GroupingFunc))
		return false; /* it says which grouping set a row is of, whatever the values */
	if (IsA(node, Aggref) && groups_vary(level_above(level, ((Aggref *) node)->agglevelsup)))
		return true;
	if (IsA(node, WindowFunc) && window_varies(level, ((WindowFunc *) node)->winref))
		return true;
	return expression_tree_walker(node, value_varies, level);
}

/* The constant that a LIMIT or an OFFSET is; NULL if it has to be computed. */
static const Const *
as_constant(Node *clause)
{
	clause = strip_implicit_coercions(clause);
	return IsA(clause, Const) ? (const Const *) clause : NULL;
}

/* LIMIT ALL and OFFSET 0 keep every row, so they need not cost the query its method. */
static bool
can_drop_rows(const Query *query)
{
	const Const *count = query->limitCount != NULL ? as_constant(query->limitCount) : NULL;
	const Const *offset = query->limitOffset != NULL ? as_constant(query->limitOffset) : NULL;
	bool takes_all = query->limitCount == NULL || (count != NULL && count->constisnull);
	bool skips_none =
		query->limitOffset == NULL ||
		(offset != NULL && (offset->constisnull || (offset->consttype == INT4OID &&
	                                                DatumGetInt32(offset->constvalue) == 0)));

	return !takes_all || !skips_none;
}

List *
answer_order(const Query *query)
{
	List *keys = NIL;

	if (!query->hasDistinctOn)
		return query->sortClause;

	/* The last keys of DISTINCT ON choose rows, and cannot order those that are left. */
	foreach_node(SortGroupClause, key, query->sortClause)
	{
		if (list_length(keys) == list_length(query->distinctClause) ||
		    (get_sortgroupclause_tle(key, query->targetList)->resjunk && !is_limited(query)))
			break;
		keys = lappend(keys, key);
	}
	return keys;
}

/* A tree walker: whether an expression cannot be computed from the outputs. */
static bool
needs_more_than(Node *node, void *outputs)
{
	if (node == NULL)
		return false;
	foreach_node(TargetEntry, output, (List *) outputs)
		if (equal(node, output->expr))
			return false;
	return IsA(node, Var) || IsA(node, Aggref) || IsA(node, GroupingFunc) ||
	       IsA(node, WindowFunc) || IsA(node, SubLink) ||
	       expression_tree_walker(node, needs_more_than, outputs);
}

static bool
order_varies(const RuleSet *ruleset, const Query *query)
{
	List *seen_ctes = NIL;
	Level top = {.ruleset = ruleset, .seen_ctes = &seen_ctes};
	List *views;

	top.query = expand_query(ruleset, query, &views);
	return keys_vary(&top, top.query->sortClause);
}

bool
has_hidden_order(const RuleSet *ruleset, const Query *query)
{
	return needs_more_than((Node *) get_sortgrouplist_exprs(answer_order(query), query->targetList),
	                       outputs_of(query)) &&
	       (can_drop_rows(query) || !order_varies(ruleset, query));
}

bool
is_top_n(const RuleSet *ruleset, const Query *query)
{
	return query->sortClause != NIL && can_drop_rows(query) &&
	       (order_varies(ruleset, query) || has_hidden_order(ruleset, query));
}
