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

#include "access/transam.h"
#include "catalog/pg_aggregate.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/syscache.h"

#include "query/conditional/groups.h"
#include "query/conditional/lifting.h"
#include "query/conditional/monotony.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"
#include "base/system.h"
#include "query/incomparable.h"
#include "rules/condition.h"

Cut
cut_at_groups(const Query *query)
{
	Cut cut = {.upper = empty_select(),
	           .columns = get_sortgrouplist_exprs(query->groupClause, query->targetList)};

	cut.nkeys = list_length(cut.columns);
	cut.upper->targetList = (List *) lift((Node *) query->targetList, &cut.columns, false);
	cut.upper->jointree->quals = lift(query->havingQual, &cut.columns, false);
	cut.upper->windowClause = query->windowClause;
	cut.upper->hasWindowFuncs = query->hasWindowFuncs;
	cut.upper->hasTargetSRFs = query->hasTargetSRFs;
	for (ListCell *cell = list_head(cut.columns); cell != NULL; cell = lnext(cut.columns, cell))
		if (IsA(lfirst(cell), Var))
			lfirst(cell) = as_comparable(lfirst(cell));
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
 * Whether a column that depends on a primary key is no output by itself.  It may be changeable, and
 * then it splits a group into several whose answers are the same.
 */
static bool
hides_dependent_column(const Cut *cut)
{
	Bitmapset *shown = NULL;

	foreach_node(TargetEntry, output, cut->upper->targetList)
	{
		Expr *expr = output->expr;

		while (IsA(expr, CoerceViaIO))
			expr = ((CoerceViaIO *) expr)->arg;
		if (IsA(expr, Var) && ((Var *) expr)->varlevelsup == 0)
			shown = bms_add_member(shown, ((Var *) expr)->varattno);
	}
	foreach_int(key, key_positions(cut))
		if (key > cut->nkeys && !bms_is_member(key, shown))
			return true;
	return false;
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

	if (witnesses == WITNESSES_NEVER || hides_dependent_column(cut) || cut->upper->hasWindowFuncs ||
	    cut->upper->hasTargetSRFs || is_uncertain(conditioning, (Node *) cut->upper) ||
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

/* The operator that sorts first the value that a min() or max() gives; InvalidOid for any other. */
static Oid
sort_operator_of(const Aggref *call)
{
	return ((Form_pg_aggregate) catalog_row(AGGFNOID, call->aggfnoid))->aggsortop;
}

/* The position of the only aggregate if that is a min() or max(), and otherwise 0. */
static int
lone_extreme(const Cut *cut, const List *keys)
{
	for (int position = 1; list_length(cut->columns) == list_length(keys) + 1; position++)
	{
		const Aggref *call = list_nth(cut->columns, position - 1);

		if (IsA(call, Aggref))
			return call->aggfnoid < FirstGenbkiObjectId && OidIsValid(sort_operator_of(call))
			           ? position
			           : 0;
	}
	return 0;
}

/* That is the value of the first row in some order, which takes no list of worlds. */
static Query *
first_of_each_group(const Cut *cut, Query *rows, const List *keys, int position)
{
	const Aggref *call = list_nth(cut->columns, position - 1);
	Expr *value = case_when(call->aggfilter != NULL ? list_make1(call->aggfilter) : NIL,
	                        linitial_node(TargetEntry, call->args)->expr);
	Query *step = select_first(rows, list_length(cut->columns));
	SortGroupClause order = {.type = T_SortGroupClause, .sortop = sort_operator_of(call)};
	List *partition = NIL;

	list_nth_node(TargetEntry, step->targetList, position - 1)->expr =
		cast_to(value, call->aggtype);
	foreach_int(key, keys)
		partition = lappend(partition, key_on_output(step, key, NULL));
	return keep_first_rows(step, partition, list_make1(key_on_output(step, position, &order)),
	                       (Limits){.count = bigint_constant(1)});
}

Query *
over_groups(Conditioning *conditioning, const Cut *cut, Use use)
{
	List *keys = key_positions(cut);
	List *objectives;
	Query *rows;
	Query *groups;

	if (keys != NIL && list_length(keys) == list_length(cut->columns))
		return put_under(cut->upper, distinct_rows(cut->rows));
	objectives = objectives_for(conditioning, cut, use.witnesses);
	rows = keys != NIL ? cut->rows : with_blank_row(cut->rows);
	if (objectives == NIL && lone_extreme(cut, keys) > 0)
		return put_under(cut->upper, first_of_each_group(cut, rows, keys, lone_extreme(cut, keys)));
	conditioning->lists_groups |= objectives == NIL || use.witnesses != WITNESSES_SUFFICE;
	groups = select_from(rows_in_worlds(conditioning, rows, keys, use, objectives));
	foreach_ptr(Expr, column, cut->columns)
		add_output(groups, IsA(column, Aggref)
		                       ? column
		                       : column_below(groups, list_length(groups->targetList) + 1));
	groups->hasAggs = true;
	foreach_int(key, lappend_int(keys, add_output(groups, choices_below(groups))))
		groups->groupClause = lappend(groups->groupClause, key_on_output(groups, key, NULL));
	return put_under(cut->upper, groups);
}
