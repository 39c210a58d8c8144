/*
 * obstacles.c
 *	  Finds what keeps a query from being rewritten into conditional rows.
 */
#include "postgres.h"

#include "access/transam.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"

#include "query/conditional/obstacles.h"
#include "query/conditional/sublinks.h"

typedef struct Inspection
{
	const Shape *shape;
	const char *obstacle;
	bool is_under_case;
	bool has_sorted_subquery;
	bool follows_row_order; /* something takes its rows in the order in which they come */
} Inspection;

static bool
has_atom(const Inspection *inspection, void *node)
{
	foreach_node(Query, query, nested_queries(node))
		if (shape_has_atom_in(inspection->shape, query))
			return true;
	return false;
}

static bool
found(Inspection *inspection, const char *obstacle)
{
	inspection->obstacle = obstacle;
	return true;
}

/* A scalar subquery is checked for a second row, which must not be done where CASE passes it over.
 */
static bool
is_supported_sublink(const Inspection *inspection, const SubLink *sublink)
{
	if (sublink->subLinkType == EXPR_SUBLINK)
		return !inspection->is_under_case ||
		       has_at_most_one_row((const Query *) sublink->subselect);
	return sublink->subLinkType == EXISTS_SUBLINK || sublink->subLinkType == ANY_SUBLINK ||
	       sublink->subLinkType == ALL_SUBLINK;
}

static bool
may_follow_row_order(const Aggref *call)
{
	const char *name = get_func_name(call->aggfnoid);

	return call->aggorder == NIL && call->aggdistinct == NIL && strcmp(name, "min") != 0 &&
	       strcmp(name, "max") != 0 &&
	       (call->aggfnoid >= FirstGenbkiObjectId ||
	        (TypeCategory(call->aggtype) != TYPCATEGORY_NUMERIC && call->aggtype != BOOLOID));
}

static bool
inspect_expression(Node *node, void *context)
{
	Inspection *inspection = context;
	bool was_under_case = inspection->is_under_case;
	bool stops;

	if (node == NULL || IsA(node, Query))
		return false;
	if (IsA(node, SubLink) &&
	    shape_has_atom_in(inspection->shape, (Query *) ((SubLink *) node)->subselect) &&
	    !is_supported_sublink(inspection, (SubLink *) node))
		return found(inspection, "a subquery for an array, a row or an arm of CASE");
	if (IsA(node, JoinExpr) && has_atom(inspection, ((JoinExpr *) node)->quals))
		return found(inspection, "a subquery in ON");
	if (IsA(node, SetOperationStmt) && ((SetOperationStmt *) node)->op != SETOP_UNION &&
	    ((SetOperationStmt *) node)->all)
		return found(inspection, "INTERSECT ALL or EXCEPT ALL");
	if (IsA(node, FieldSelect) && exprType((Node *) ((FieldSelect *) node)->arg) == RECORDOID)
		return found(inspection, "a field of a record");
	if (IsA(node, Aggref) && (contain_vars_of_level((Node *) ((Aggref *) node)->aggdirectargs, 0) ||
	                          has_atom(inspection, ((Aggref *) node)->aggdirectargs)))
		return found(inspection, "a column as the direct argument of an aggregate");
	if (IsA(node, Aggref) && may_follow_row_order((Aggref *) node))
		inspection->follows_row_order = true;
	inspection->is_under_case |= IsA(node, CaseExpr);
	stops = expression_tree_walker(node, inspect_expression, inspection);
	inspection->is_under_case = was_under_case;
	return stops;
}

static bool
inspect_entry(Inspection *inspection, Query *query, int rtindex)
{
	RangeTblEntry *entry = rt_fetch(rtindex, query->rtable);
	bool is_uncertain = shape_entry_is_uncertain(inspection->shape, entry);

	if (has_atom(inspection, list_make3(entry->functions, entry->values_lists, entry->tablefunc)))
		return found(inspection, "a subquery in VALUES or in a function in FROM");

	/* Under a window or a group, a whole row of a subquery would lose the names of its fields. */
	if ((is_uncertain ||
	     (entry->rtekind != RTE_RELATION && (query->hasAggs || query->hasWindowFuncs))) &&
	    list_member_int(attributes_read(query, rtindex), 0))
		return found(inspection, "a reference to a whole row");
	if (entry->subquery != NULL && entry->subquery->sortClause != NIL)
		inspection->has_sorted_subquery = true;
	return false;
}

static bool
has_outer_aggregate(Node *node, void *context)
{
	if (node == NULL)
		return false;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, has_outer_aggregate, NULL, 0);
	return (IsA(node, Aggref) && ((Aggref *) node)->agglevelsup > 0) ||
	       expression_tree_walker(node, has_outer_aggregate, NULL);
}

static bool
inspect_query(Inspection *inspection, Query *query)
{
	List *counts = list_make2(query->limitCount, query->limitOffset);

	foreach_node(WindowClause, window, query->windowClause)
	{
		counts = lappend(lappend(counts, window->startOffset), window->endOffset);
		inspection->follows_row_order |= window->orderClause == NIL;
	}
	inspection->follows_row_order |=
		(is_limited(query) || query->hasDistinctOn) && query->sortClause == NIL;
	if (query->groupingSets != NIL)
		return found(inspection, "grouping sets");
	if (has_atom(inspection, query->cteList))
		return found(inspection, "a recursive WITH query");
	if (has_atom(inspection, counts))
		return found(inspection, "a subquery in a limit or a frame");
	if (query->hasTargetSRFs &&
	    (query->hasAggs || query->groupClause != NIL || query->hasWindowFuncs))
		return found(inspection, "a set-returning function beside groups or windows");
	for (int rtindex = 1; rtindex <= list_length(query->rtable); rtindex++)
		if (inspect_entry(inspection, query, rtindex))
			return true;
	return query_tree_walker(query, inspect_expression, inspection, 0);
}

const char *
conditioning_obstacle(const Shape *shape)
{
	Inspection inspection = {.shape = shape};

	if (has_outer_aggregate((Node *) shape->query, NULL))
		return "an aggregate of an outer query";
	foreach_node(Query, part, all_queries(shape->query))
		if (shape_has_atom_in(shape, part) && inspect_query(&inspection, part))
			return inspection.obstacle;
	return inspection.has_sorted_subquery && inspection.follows_row_order
	           ? "the order of a subquery's rows"
	           : NULL;
}
