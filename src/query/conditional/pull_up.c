/*
 * pull_up.c
 *	  Makes a query that only filters and projects the groups of a subquery into one query.
 *
 * Only the groups of the top level can do with their witnesses.  This gives that to a report that
 * reads its totals from a view or a WITH query: its WHERE becomes their HAVING.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"

#include "query/conditional/pull_up.h"
#include "query/conditional/steps.h"

static bool
has_plain_outputs(const Query *query)
{
	return query->setOperations == NULL && query->cteList == NIL && !query->hasWindowFuncs &&
	       !query->hasTargetSRFs;
}

/* NULL unless the query has the form. */
static Query *
grouped_subquery(const Query *query)
{
	Query *groups = list_length(query->rtable) == 1 ? rt_fetch(1, query->rtable)->subquery : NULL;

	if (groups == NULL || !has_plain_outputs(query) || query->hasAggs ||
	    query->groupClause != NIL || query->havingQual != NULL ||
	    nested_queries((Node *) list_make2(query->targetList, query->jointree)) != NIL)
		return NULL;
	return groups->hasAggs && has_plain_outputs(groups) && groups->distinctClause == NIL &&
	               !is_limited(groups)
	           ? groups
	           : NULL;
}

static Node *
in_terms_of(Node *node, void *groups)
{
	if (node != NULL && IsA(node, Var))
		return copyObjectImpl(
			get_tle_by_resno(((Query *) groups)->targetList, ((Var *) node)->varattno)->expr);
	return expression_tree_mutator(node, in_terms_of, groups);
}

void
pull_up_groups(Query *query)
{
	Query *groups = grouped_subquery(query);

	if (groups == NULL)
		return;
	query->targetList = (List *) in_terms_of((Node *) query->targetList, groups);
	query->havingQual =
		conjunction_of(list_concat(conjuncts_of(groups->havingQual),
	                               conjuncts_of(in_terms_of(query->jointree->quals, groups))));
	query->rtable = groups->rtable;
	query->jointree = groups->jointree;
	query->hasAggs = true;
	foreach_node(SortGroupClause, key, groups->groupClause)
	{
		int nentries = list_length(query->targetList);
		int position =
			find_or_add_output(query, (Expr *) get_sortgroupclause_expr(key, groups->targetList));

		if (position > nentries)
			llast_node(TargetEntry, query->targetList)->resjunk = true;
		query->groupClause = lappend(query->groupClause, key_on_output(query, position, key));
	}
}
