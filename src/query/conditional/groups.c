/*
 * groups.c
 *	  Computes aggregates in each world of a group.
 *
 *		SELECT k, avg(x) FROM t GROUP BY k
 * becomes, in short,
 *		SELECT k, avg(x), world
 *		FROM (SELECT k, x, unnest(worlds(choices) OVER (PARTITION BY k)) AS world FROM t)
 *		GROUP BY k, world
 */
#include "postgres.h"

#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"

#include "query/conditional/groups.h"
#include "query/conditional/lifting.h"
#include "query/conditional/monotony.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"

Cut
cut_at_groups(const Query *query)
{
	Cut cut = {.upper = empty_select(),
	           .columns = get_sortgrouplist_exprs(query->groupClause, query->targetList)};

	cut.upper->targetList = (List *) lift((Node *) query->targetList, &cut.columns, false);
	cut.upper->jointree->quals = lift(query->havingQual, &cut.columns, false);
	cut.upper->windowClause = query->windowClause;
	cut.upper->hasWindowFuncs = query->hasWindowFuncs;
	cut.upper->hasTargetSRFs = query->hasTargetSRFs;
	cut.rows = rows_under(query, cut.columns, query->groupClause == NIL);
	return cut;
}

/* The positions of the columns that are no aggregates: the keys, and what depends on a primary key.
 */
static List *
key_positions(const Cut *cut)
{
	List *keys = NIL;

	for (int i = 0; i < list_length(cut->columns); i++)
		if (!IsA(list_nth(cut->columns, i), Aggref))
			keys = lappend_int(keys, i + 1);
	return keys;
}

Query *
distinct_rows(Query *rows)
{
	Query *query = select_values(rows);

	foreach_node(TargetEntry, output, query->targetList)
		query->groupClause = lappend(query->groupClause, key_on_output(query, output->resno, NULL));
	add_output(query, call_aggregate(query, "any_of", list_make1(choices_below(query)), NULL));
	return without_impossible_rows(query);
}

/*
 * As arguments for worlds(); NIL unless the witnesses of these stand for all worlds.  In a top-N, a
 * group between its extremes must not come before a rival that both extremes come after.  So HAVING
 * must not cut an extreme off, and the caller has seen to it that only one sort key varies.
 */
static List *
objectives_for(const Conditioning *conditioning, const Cut *cut, Witnesses witnesses)
{
	Node *having = cut->upper->jointree->quals;
	List *objectives = NIL;
	List *arguments = NIL;

	if (witnesses == WITNESSES_NEVER || cut->upper->hasWindowFuncs || cut->upper->hasTargetSRFs ||
	    is_uncertain(conditioning, (Node *) cut->upper) ||
	    (witnesses == WITNESSES_IF_NEEDED && reads_aggregate(having, cut->columns)))
		return NIL;
	foreach_node(TargetEntry, output, cut->upper->targetList)
		if (!add_objective(output->expr, cut->columns, &objectives))
			return NIL;
	foreach_ptr(Expr, condition, conjuncts_of(having))
		if (!add_condition_objective(condition, cut->columns, &objectives))
			return NIL;
	foreach_ptr(List, objective, objectives)
		arguments = list_concat(arguments, objective);
	return arguments != NIL ? arguments : row_count_objective();
}

/* With no GROUP BY there is a group even in a world with no row.  This row passes no FILTER. */
static Query *
with_blank_row(Query *rows)
{
	Query *blank = empty_select();

	foreach_node(TargetEntry, output, rows->targetList)
		add_output(blank,
		           output == llast(rows->targetList) ? no_choices() : null_like(output->expr));
	return union_all(rows, blank);
}

Query *
over_groups(Conditioning *conditioning, const Cut *cut, Use use)
{
	List *keys = key_positions(cut);
	List *objectives;
	Query *groups;

	if (keys != NIL && list_length(keys) == list_length(cut->columns))
		return put_under(cut->upper, distinct_rows(cut->rows));
	objectives = objectives_for(conditioning, cut, use.witnesses);
	conditioning->lists_groups |= objectives == NIL || use.witnesses != WITNESSES_SUFFICE;
	groups = select_from(rows_in_worlds(
		conditioning, keys != NIL ? cut->rows : with_blank_row(cut->rows), keys, use, objectives));
	foreach_ptr(Expr, column, cut->columns)
		add_output(groups, IsA(column, Aggref)
		                       ? column
		                       : column_below(groups, list_length(groups->targetList) + 1));
	groups->hasAggs = true;
	foreach_int(key, lappend_int(keys, add_output(groups, choices_below(groups))))
		groups->groupClause = lappend(groups->groupClause, key_on_output(groups, key, NULL));
	return put_under(cut->upper, groups);
}
