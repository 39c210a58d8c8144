/*
 * steps.c
 *	  Builds a query as a stack of small ones, each of which selects from the one below.
 *
 * The top step always stands where the user's query stood, so an expression that reads an outer
 * query can be put into it as it is.  The steps keep the positions of the columns that they pass
 * on, so the same Var reads a column in any of them.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_clause.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"

#include "base/text.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"

Query *
empty_select(void)
{
	Query *query = makeNode(Query);

	query->commandType = CMD_SELECT;
	query->jointree = makeFromExpr(NIL, NULL);
	return query;
}

static Node *
add_one_level_down(Query *query, Query *below)
{
	IncrementVarSublevelsUp((Node *) below, 1, 1);
	return add_subquery_entry(query, below, false);
}

Query *
select_from(Query *below)
{
	Query *query = empty_select();

	query->jointree->fromlist = list_make1(add_one_level_down(query, below));
	return query;
}

Query *
select_first(Query *below, int ncolumns)
{
	Query *query = select_from(below);

	for (int position = 1; position <= ncolumns; position++)
		add_output(query, column_below(query, position));
	return query;
}

Query *
select_values(Query *below)
{
	return select_first(below, list_length(below->targetList) - 1);
}

Expr *
output_from_above(const Query *query, int position)
{
	return (Expr *) makeVarFromTargetEntry(1, list_nth(query->targetList, position - 1));
}

Expr *
column_below(const Query *query, int position)
{
	return output_from_above(rt_fetch(1, query->rtable)->subquery, position);
}

Expr *
choices_of_entry(const Query *query, int rtindex)
{
	int last = list_length(rt_fetch(rtindex, query->rtable)->eref->colnames);

	return (Expr *) makeVar(rtindex, (AttrNumber) last, BYTEAOID, -1, InvalidOid, 0);
}

void
add_choices_column(RangeTblEntry *entry)
{
	List *taken = NIL;

	foreach_node(String, name, entry->eref->colnames)
		taken = lappend(taken, strVal(name));
	entry->eref->colnames =
		lappend(entry->eref->colnames, makeString(unique_name(&taken, "choices", "")));
	entry->alias = makeAlias(entry->eref->aliasname, entry->eref->colnames);
}

Expr *
choices_below(const Query *query)
{
	return choices_of_entry(query, 1);
}

int
add_output(Query *query, Expr *expr)
{
	int position = list_length(query->targetList) + 1;

	query->targetList =
		lappend(query->targetList,
	            makeTargetEntry(expr, (AttrNumber) position, psprintf("c%d", position), false));
	return position;
}

int
find_or_add_output(Query *query, Expr *expr)
{
	foreach_node(TargetEntry, output, query->targetList)
		if (equal(output->expr, expr))
			return output->resno;
	return add_output(query, expr);
}

void
add_condition(Query *query, Expr *condition)
{
	query->jointree->quals =
		conjunction_of(lappend(conjuncts_of(query->jointree->quals), condition));
}

SortGroupClause *
key_on_output(Query *query, int position, const SortGroupClause *like)
{
	SortGroupClause *key = like != NULL ? copyObjectImpl(like) : makeNode(SortGroupClause);

	key->tleSortGroupRef =
		assignSortGroupRef(list_nth(query->targetList, position - 1), query->targetList);
	return key;
}

List *
keys_like(Query *query, const List *clauses, List *their_outputs)
{
	List *keys = NIL;

	foreach_node(SortGroupClause, clause, clauses)
		keys = lappend(
			keys,
			key_on_output(query, get_sortgroupclause_tle(clause, their_outputs)->resno, clause));
	return keys;
}

Query *
union_all(Query *left, Query *right)
{
	Query *query = empty_select();
	SetOperationStmt *operation = makeNode(SetOperationStmt);

	operation->op = SETOP_UNION;
	operation->all = true;
	operation->larg = add_one_level_down(query, left);
	operation->rarg = add_one_level_down(query, right);
	query->setOperations = (Node *) operation;
	foreach_node(TargetEntry, output, left->targetList)
		add_output(query, column_below(query, output->resno));
	return query;
}

Query *
without_impossible_rows(Query *query)
{
	query = select_first(query, list_length(query->targetList));
	add_condition(query, call_function("may_hold", list_make1(choices_below(query))));
	return query;
}

Query *
put_under(Query *upper, Query *lower)
{
	Query *from = select_from(lower);

	upper->rtable = from->rtable;
	upper->jointree->fromlist = from->jointree->fromlist;
	return upper;
}

static Expr *
number_of_rows(Expr *count)
{
	return count != NULL ? cast_to(count, INT8OID)
	                     : (Expr *) makeNullConst(INT8OID, -1, InvalidOid);
}

Query *
keep_first_rows(Query *step, List *partition, List *order, Limits limits)
{
	List *args = list_make4(choices_below(step), number_of_rows(limits.offset),
	                        number_of_rows(limits.count), makeBoolConst(limits.with_ties, false));

	add_output(step, call_over(step, "among_first", args, partition, order));
	return without_impossible_rows(step);
}
