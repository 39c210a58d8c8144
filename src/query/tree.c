/*
 * tree.c
 *	  Walking and printing query trees.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/ruleutils.h"

#include "base/family.h"
#include "base/session.h"
#include "query/tree.h"

static bool
collect_queries(Node *node, void *queries)
{
	if (node == NULL)
		return false;
	if (!IsA(node, Query))
		return expression_tree_walker(node, collect_queries, queries);
	*(List **) queries = lappend(*(List **) queries, node);
	return false;
}

List *
nested_queries(Node *node)
{
	List *queries = NIL;

	CHECK_FOR_INTERRUPTS();
	query_or_expression_tree_walker(node, collect_queries, (void *) &queries, 0);
	return queries;
}

List *
all_queries(Query *query)
{
	List *queries = list_make1(query);

	for (int i = 0; i < list_length(queries); i++)
		queries = list_concat(queries, nested_queries(list_nth(queries, i)));
	return queries;
}

bool
reads_taken_over_table(Query *query)
{
	foreach_node(Query, part, all_queries(query))
		foreach_node(RangeTblEntry, entry, part->rtable)
			if (entry->rtekind == RTE_RELATION && is_taken_over(entry->relid))
				return true;
	return false;
}

List *
conjuncts_of(Node *condition)
{
	List *terms = NIL;

	check_stack_depth();
	if (condition == NULL)
		return NIL;
	if (!is_andclause(condition) &&
	    !(is_orclause(condition) && list_length(((BoolExpr *) condition)->args) == 1))
		return list_make1(condition);
	foreach_ptr(Node, term, ((BoolExpr *) condition)->args)
		terms = list_concat(terms, conjuncts_of(term));
	return terms;
}

Node *
conjunction_of(List *terms)
{
	return terms != NIL ? (Node *) make_ands_explicit(terms) : NULL;
}

List *
outputs_of(const Query *query)
{
	List *outputs = NIL;

	foreach_node(TargetEntry, entry, query->targetList)
		if (!entry->resjunk)
			outputs = lappend(outputs, entry);
	return outputs;
}

bool
is_limited(const Query *query)
{
	return query->limitCount != NULL || query->limitOffset != NULL;
}

bool
is_select_project_join(const Query *query)
{
	return query->setOperations == NULL && !query->hasAggs && !query->hasWindowFuncs &&
	       !query->hasDistinctOn && query->groupingSets == NIL && query->havingQual == NULL &&
	       !is_limited(query);
}

static bool
only_unites(const Node *node)
{
	const SetOperationStmt *operation = (const SetOperationStmt *) node;

	check_stack_depth();
	return !IsA(node, SetOperationStmt) ||
	       (operation->op == SETOP_UNION && only_unites(operation->larg) &&
	        only_unites(operation->rarg));
}

bool
is_union(const Query *query)
{
	return query->setOperations != NULL && only_unites(query->setOperations) && !is_limited(query);
}

static void
reset_entry(RangeTblEntry *entry, RTEKind kind, List *column_names)
{
	char *name = entry->eref->aliasname;

	*entry = (RangeTblEntry){.type = T_RangeTblEntry, .rtekind = kind, .inFromCl = true};
	entry->eref = makeAlias(name, column_names);
	entry->alias = makeAlias(name, NIL);
}

RangeTblEntry *
unused_entry(void)
{
	RangeTblEntry *unused = makeNode(RangeTblEntry);

	unused->rtekind = RTE_RESULT;
	unused->eref = makeAlias("*RESULT*", NIL);
	return unused;
}

void
become_subquery(RangeTblEntry *entry, Query *subquery)
{
	reset_entry(entry, RTE_SUBQUERY, entry->eref->colnames);
	entry->alias->colnames = list_copy(entry->eref->colnames);
	entry->subquery = subquery;
}

void
become_cte(RangeTblEntry *entry, const char *name, List *column_names)
{
	reset_entry(entry, RTE_CTE, column_names);
	entry->ctename = pstrdup(name);
	if (strcmp(name, entry->alias->aliasname) == 0)
		entry->alias = NULL;
}

void
select_all_from(Query *query)
{
	Query *inner = makeNode(Query);
	RangeTblEntry *entry = makeNode(RangeTblEntry);
	RangeTblRef *item = makeNode(RangeTblRef);
	List *outputs = NIL;

	*inner = *query;
	IncrementVarSublevelsUp((Node *) inner, 1, 1);
	entry->eref = makeAlias("subquery", NIL);
	foreach_node(TargetEntry, output, outputs_of(inner))
	{
		entry->eref->colnames =
			lappend(entry->eref->colnames, makeString(psprintf("column%d", output->resno)));
		outputs = lappend(outputs, makeTargetEntry((Expr *) makeVarFromTargetEntry(1, output),
		                                           output->resno, output->resname, false));
	}
	become_subquery(entry, inner);
	item->rtindex = 1;
	*query = (Query){.type = T_Query,
	                 .commandType = CMD_SELECT,
	                 .canSetTag = true,
	                 .rtable = list_make1(entry),
	                 .jointree = makeFromExpr(list_make1(item), NULL),
	                 .targetList = outputs};
}

static bool
forget_written_form(Node *node, void *context)
{
	if (node == NULL || IsA(node, Query))
		return false;
	if (IsA(node, Var))
	{
		((Var *) node)->varnosyn = ((Var *) node)->varno;
		((Var *) node)->varattnosyn = ((Var *) node)->varattno;
	}
	if (IsA(node, JoinExpr))
	{
		JoinExpr *join = (JoinExpr *) node;

		join->isNatural = false;
		join->usingClause = NIL;
		join->alias = join->join_using_alias = NULL;
	}
	return expression_tree_walker(node, forget_written_form, context);
}

Query *
without_group_entries(Query *query)
{
#if PG_VERSION_NUM >= 180000
	check_stack_depth();
	if (query->hasGroupRTE)
	{
		query->targetList = (List *) flatten_group_exprs(NULL, query, (Node *) query->targetList);
		query->havingQual = flatten_group_exprs(NULL, query, query->havingQual);
		query->rtable = list_delete_last(query->rtable);
		query->hasGroupRTE = false;
	}
	foreach_node(Query, nested, nested_queries((Node *) query))
		without_group_entries(nested);
#endif
	return query;
}

static void
flatten_lateral_references(Query *query, RangeTblEntry *entry)
{
	entry->subquery = (Query *) flatten_join_aliases(query, (Node *) entry->subquery);
	entry->functions = (List *) flatten_join_aliases(query, (Node *) entry->functions);
	entry->values_lists = (List *) flatten_join_aliases(query, (Node *) entry->values_lists);
	entry->tablefunc = (TableFunc *) flatten_join_aliases(query, (Node *) entry->tablefunc);
}

void
flatten_joins(Query *query)
{
	check_stack_depth();
	query->targetList = (List *) flatten_join_aliases(query, (Node *) query->targetList);
	query->jointree = (FromExpr *) flatten_join_aliases(query, (Node *) query->jointree);
	query->havingQual = flatten_join_aliases(query, query->havingQual);
	foreach_node(RangeTblEntry, entry, query->rtable)
		if (entry->lateral)
			flatten_lateral_references(query, entry);
	foreach_node(RangeTblEntry, entry, query->rtable)
		if (entry->rtekind == RTE_JOIN)
		{
			entry->joinaliasvars = NIL;
			entry->alias = entry->join_using_alias = NULL;
		}
	query_tree_walker(query, forget_written_form, NULL, 0);
	foreach_node(Query, nested, nested_queries((Node *) query))
		flatten_joins(nested);
}

static RangeTblEntry *describe_join(const Query *query, const Node *item);

static List *
add_join_input(const Query *query, RangeTblEntry *join, const Node *item)
{
	const List *names = describe_join(query, item)->eref->colnames;
	List *numbers = NIL;

	for (int i = 0; i < list_length(names); i++)
		if (strVal(list_nth(names, i))[0] != '\0')
		{
			numbers = lappend_int(numbers, i + 1);
			join->eref->colnames = lappend(join->eref->colnames, list_nth(names, i));
			join->joinaliasvars = lappend(join->joinaliasvars, NULL);
		}
	return numbers;
}

/* The printer expects a join to list the columns of its inputs, which may have changed. */
static RangeTblEntry *
describe_join(const Query *query, const Node *item)
{
	const JoinExpr *join = (const JoinExpr *) item;
	RangeTblEntry *entry;

	check_stack_depth();
	if (IsA(item, RangeTblRef))
		return rt_fetch(((const RangeTblRef *) item)->rtindex, query->rtable);
	entry = rt_fetch(join->rtindex, query->rtable);
	foreach_ptr(Node, column, entry->joinaliasvars)
		if (column != NULL)
			return entry; /* not flattened, and so not changed */
	entry->eref->colnames = entry->joinaliasvars = NIL;
	entry->joinmergedcols = 0;
	entry->joinleftcols = add_join_input(query, entry, join->larg);
	entry->joinrightcols = add_join_input(query, entry, join->rarg);
	return entry;
}

/*
 * With one table, the printer writes columns without its name.  On 15 it does so even in
 * ORDER BY and DISTINCT ON, where a bare name means an output if there is one: "SELECT a AS b, b AS
 * c ... ORDER BY c" would come back sorted by a.  An unused second entry makes it qualify them.
 */
static Query *
with_qualified_sort_keys(Query *query)
{
	Query *copy;

	if (list_length(query->rtable) != 1 || (query->sortClause == NIL && !query->hasDistinctOn))
		return query;
	copy = makeNode(Query);
	*copy = *query;
	copy->rtable = list_make2(linitial(query->rtable), unused_entry());
	return copy;
}

char *
query_text(Query *query)
{
	int level = settings_begin_exact_output();
	char *text;

	foreach_node(Query, part, all_queries(query))
		foreach_ptr(Node, item, part->jointree->fromlist)
			describe_join(part, item);
	text = pg_get_querydef(with_qualified_sort_keys(query), true);
	settings_end(level);
	return text + strspn(text, " ");
}

List *
attributes_read(Query *query, int rtindex)
{
	List *attnums = NIL;

	foreach_node(Var, var, pull_vars_of_level((Node *) query, 0))
		if (var->varno == rtindex)
			attnums = list_append_unique_int(attnums, var->varattno);
	list_sort(attnums, list_int_cmp);
	return attnums;
}

List *
entry_columns(Query *query, int rtindex)
{
	Oid relid = rt_fetch(rtindex, query->rtable)->relid;
	List *columns = NIL;

	foreach_int(attnum, attributes_read(query, rtindex))
		columns = attnum == 0 ? columns_add_all(columns, columns_of(relid))
		                      : columns_add(columns, (Column){relid, attnum});
	return columns;
}

bool
is_aggregated(const TargetEntry *output)
{
	return contain_aggs_of_level((Node *) output->expr, 0) ||
	       contain_windowfuncs((Node *) output->expr);
}

bool
compares_rows(const Node *node)
{
	const SetOperationStmt *operation = (const SetOperationStmt *) node;

	check_stack_depth();
	return node != NULL && IsA(node, SetOperationStmt) &&
	       (operation->op != SETOP_UNION || !operation->all || compares_rows(operation->larg) ||
	        compares_rows(operation->rarg));
}
