/*
 * look_ups.c
 *	  Makes correlated subqueries find their conditional rows through an index.
 *
 * A correlated subquery runs for each outer row, and would read or compute all the rows of an
 * uncertain entry each time.  So
 *
 *		FROM o WHERE o.customer = outer.id
 * becomes
 *		FROM look_up((SELECT index_rows(customer, ROW(...)) FROM o), outer.id) o WHERE the same
 *
 * The inner SELECT reads nothing outside itself, so PostgreSQL runs it once.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "query/conditional/look_ups.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"

typedef struct LookUp
{
	Expr *key;    /* over the entry alone */
	Expr *sought; /* over outer queries alone */
} LookUp;

/* The context is how many queries down the node is. */
static bool
reads_outside(Node *node, void *depth)
{
	if (node == NULL)
		return false;
	if (IsA(node, Var))
		return (int) ((Var *) node)->varlevelsup > *(int *) depth;
	if (IsA(node, Query))
		return query_tree_walker((Query *) node, reads_outside, &(int){*(int *) depth + 1}, 0);
	return expression_tree_walker(node, reads_outside, depth);
}

/* Whether a query, or an expression of one, reads a column of a query around that. */
static bool
is_correlated(Node *node)
{
	return reads_outside(node, &(int){IsA(node, Query) ? -1 : 0});
}

static bool
reads_only_entry(Node *node, int rtindex)
{
	List *vars = pull_vars_of_level(node, 0);

	foreach_node(Var, var, vars)
		if (var->varno != rtindex)
			return false;
	return vars != NIL && !is_correlated(node);
}

/* Whether index_rows() and look_up() hash such a value in a way that agrees with the operator. */
static bool
hashes_for(const OpExpr *equality, const Node *operand)
{
	const TypeCacheEntry *type = lookup_type_cache(exprType(operand), TYPECACHE_HASH_PROC);

	return OidIsValid(type->hash_proc) && op_in_opfamily(equality->opno, type->hash_opf) &&
	       !type_is_rowtype(type->type_id) && !type_is_array_domain(type->type_id) &&
	       (!OidIsValid(equality->inputcollid) ||
	        get_collation_isdeterministic(equality->inputcollid));
}

static bool
find_look_up(const Query *query, int rtindex, LookUp *look_up)
{
	foreach_ptr(OpExpr, equality, conjuncts_of(query->jointree->quals))
		for (int side = 0; IsA(equality, OpExpr) && list_length(equality->args) == 2 && side < 2;
		     side++)
		{
			Node *key = list_nth(equality->args, side);
			Node *sought = list_nth(equality->args, 1 - side);

			*look_up = (LookUp){.key = (Expr *) key, .sought = (Expr *) sought};
			if (nested_queries((Node *) equality) == NIL && reads_only_entry(key, rtindex) &&
			    is_correlated(sought) && !contain_vars_of_level(sought, 0) &&
			    op_strict(equality->opno) && !contain_nonstrict_functions(key) &&
			    hashes_for(equality, key) && hashes_for(equality, sought))
				return true;
		}
	return false;
}

/* For each column of the entry, a Var if the query reads it, and otherwise a NULL. */
static List *
indexed_columns(Query *query, int rtindex)
{
	List *columns = NIL;

	while (list_length(columns) < list_length(rt_fetch(rtindex, query->rtable)->eref->colnames))
		columns = lappend(columns, makeBoolConst(false, true));
	foreach_node(Var, var, pull_vars_of_level((Node *) query, 0))
		if (var->varno == rtindex)
			lfirst(list_nth_cell(columns, var->varattno - 1)) =
				makeVar(1, var->varattno, var->vartype, var->vartypmod, var->varcollid, 0);
	return columns;
}

static Expr *
index_of(const RangeTblEntry *entry, Expr *key, List *columns)
{
	Query *index = empty_select();
	RangeTblRef *item = makeNode(RangeTblRef);
	RowExpr *row = makeNode(RowExpr);

	item->rtindex = 1;
	index->rtable = list_make1(copyObjectImpl(entry));
	linitial_node(RangeTblEntry, index->rtable)->lateral = false;
	index->jointree->fromlist = list_make1(item);
	row->args = columns;
	row->row_typeid = RECORDOID;
	row->row_format = COERCE_EXPLICIT_CALL;
	add_output(index, call_aggregate(index, "index_rows", list_make2(key, row), NULL));
	return scalar_sublink(index);
}

static void
read_through_index(Query *query, int rtindex, LookUp look_up)
{
	RangeTblEntry *entry = rt_fetch(rtindex, query->rtable);
	List *columns = indexed_columns(query, rtindex);
	Expr *key = copyObjectImpl(look_up.key);
	RangeTblFunction *function;

	foreach_ptr(Node, column, columns)
		if (get_typtype(exprType(column)) == TYPTYPE_PSEUDO)
			return; /* a column definition list cannot name its type */
	ChangeVarNodes((Node *) key, rtindex, 1, 0);
	become_function(entry,
	                call_function("look_up", list_make2(index_of(entry, key, columns),
	                                                    copyObjectImpl(look_up.sought))),
	                list_length(columns));
	function = linitial(entry->functions);
	function->funccolnames = entry->eref->colnames;
	foreach_ptr(Node, column, columns)
	{
		function->funccoltypes = lappend_oid(function->funccoltypes, exprType(column));
		function->funccoltypmods = lappend_int(function->funccoltypmods, exprTypmod(column));
		function->funccolcollations =
			lappend_oid(function->funccolcollations, exprCollation(column));
	}
}

/* With no equality, a subquery is still worth computing only once. */
static void
look_up_entry(const Conditioning *conditioning, Query *query, int rtindex)
{
	const RangeTblEntry *entry = rt_fetch(rtindex, query->rtable);
	LookUp look_up;

	if (!is_uncertain_entry(conditioning, entry) ||
	    (entry->subquery != NULL && is_correlated((Node *) entry->subquery)))
		return;
	if (find_look_up(query, rtindex, &look_up))
		read_through_index(query, rtindex, look_up);
	else if (entry->subquery != NULL)
		read_through_index(query, rtindex,
		                   (LookUp){.key = bigint_constant(0), .sought = bigint_constant(0)});
}

/* From the inside out, since an entry that becomes a look-up is copied. */
void
add_look_ups(const Conditioning *conditioning, Query *query)
{
	List *queries = all_queries(query);

	for (int i = list_length(queries) - 1; i >= 0; i--)
	{
		Query *part = list_nth(queries, i);

		if (part->setOperations == NULL && is_correlated((Node *) part))
			for (int rtindex = 1; rtindex <= list_length(part->rtable); rtindex++)
				look_up_entry(conditioning, part, rtindex);
	}
}
