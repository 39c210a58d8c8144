/*
 * scan_paths.c
 *	  Lets the planner treat a function that returns a table's rows as it treats the table.
 *
 * Any such call is told the conditions on its rows and the columns that are read, as
 * scan/restriction.c describes.  Over a stored closure its function scan is replaced, by paths like
 * those of the table's indexes: one in the query's order, and one for each way to look rows up from
 * another table.  Its columns have the table's statistics.  None of this is a promise: scan_node.c
 * gives the same rows on every route.
 */
#include "postgres.h"

#include "access/nbtree.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/extensible.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/selfuncs.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "query/scan_node.h"
#include "query/scan_paths.h"
#include "query/table_call.h"
#include "rules/rights.h"
#include "scan/restriction.h"

/*
 * In units of cpu_tuple_cost.  Reading all rows costs about what the table's own scan does, so that
 * a query is compiled just in time no sooner.  The others are in proportion to that.
 */
#define COST_OF_ROW 3
#define COST_OF_START 100
#define COST_OF_ROW_BY_INDEX 8

#if PG_VERSION_NUM >= 180000
#define is_descending(pathkey) ((pathkey)->pk_cmptype == COMPARE_GT)
#else
#define is_descending(pathkey) ((pathkey)->pk_strategy == BTGreaterStrategyNumber)
#endif

typedef struct Planning
{
	PlannerInfo *root;
	RelOptInfo *rel;
	TableCall call;
} Planning;

static set_rel_pathlist_hook_type previous_paths_hook;
static get_relation_stats_hook_type previous_statistics_hook;

/* A copy of the call, with the suitable ones among these RestrictInfos as more arguments. */
static FuncExpr *
call_with_restrictions(const FuncExpr *declared, const List *clauses, Index scan)
{
	FuncExpr *call = copyObjectImpl(declared);

	foreach_node(RestrictInfo, restriction, clauses)
		if (list_length(call->args) + ARGUMENTS <= FUNC_MAX_ARGS)
			call->args = list_concat(call->args, restriction_arguments(restriction->clause, scan));
	return call;
}

/* Every Var of the relation that the scan's conditions or the rest of the query reads. */
static List *
vars_read(const RelOptInfo *rel)
{
	List *read = list_copy(rel->reltarget->exprs);
	List *own = NIL;

	foreach_node(RestrictInfo, restriction, rel->baserestrictinfo)
		read = lappend(read, restriction->clause);
	foreach_node(Var, var, pull_var_clause((Node *) read, PVC_RECURSE_PLACEHOLDERS))
		if (var->varno == (int) rel->relid)
			own = lappend(own, var);
	return own;
}

/* Tells the call which columns are read, unless whole rows are. */
static void
add_read_outputs(FuncExpr *call, const RelOptInfo *rel)
{
	Bitmapset *numbers = NULL;

	foreach_node(Var, var, vars_read(rel))
	{
		if (var->varattno <= 0)
			return;
		numbers = bms_add_member(numbers, var->varattno);
	}
	if (list_length(call->args) < FUNC_MAX_ARGS)
		call->args = lappend(call->args, read_outputs_argument(numbers));
}

static void
restrict_function_scan(RelOptInfo *rel, RangeTblEntry *entry, const FuncExpr *declared)
{
	FuncExpr *call = call_with_restrictions(declared, rel->baserestrictinfo, rel->relid);
	bool is_restricted = list_length(call->args) > list_length(declared->args);

	if (returns_row_type(call))
		add_read_outputs(call, rel);
	entry->functions = copyObjectImpl(entry->functions);
	linitial_node(RangeTblFunction, entry->functions)->funcexpr = (Node *) call;

	/* At the cost of a whole table, a look-up would be compiled just in time. */
	foreach_ptr(Path, path, is_restricted ? rel->pathlist : NIL)
		path->total_cost = path->startup_cost + (path->total_cost - path->startup_cost) *
		                                            rel->rows / Max(rel->tuples, rel->rows);
}

static Plan *
plan_path(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *outputs, List *clauses,
          List *children)
{
	const RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);

	return scan_plan(linitial_node(RangeTblFunction, entry->functions), rel->relid,
	                 call_with_restrictions(table_rows_call(entry), clauses, rel->relid), outputs,
	                 extract_actual_clauses(clauses, false), path->custom_private, rel->tuples);
}

static const CustomPathMethods path_methods = {.CustomName = SCAN_NAME,
                                               .PlanCustomPath = plan_path};

/* The table's column that an expression of the query is, or NULL. */
static const Column *
column_of(const Planning *planning, Expr *expr)
{
	const Var *var = bare_column((Node *) expr);

	return var != NULL && var->varno == (int) planning->rel->relid
	           ? output_column(planning->call.outputs, var->varattno)
	           : NULL;
}

/* Whether the function can take the clause to an index. */
static bool
is_indexed_clause(const Planning *planning, const RestrictInfo *restriction)
{
	List *arguments = restriction_arguments(restriction->clause, planning->rel->relid);
	const Column *column =
		arguments != NIL
			? output_column(planning->call.outputs,
	                        (int) list_nth_node(Const, arguments, ARGUMENT_OUTPUT)->constvalue)
			: NULL;

	return column != NULL && column_leads_index(*column) &&
	       column_var(*column, 1)->varcollid ==
	           DatumGetObjectId(list_nth_node(Const, arguments, ARGUMENT_COLLATION)->constvalue);
}

/* order is as scan_plan() takes it. */
static void
add_scan_path(const Planning *planning, ParamPathInfo *outer, List *pathkeys, List *order)
{
	RelOptInfo *rel = planning->rel;
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;
	double work = rel->tuples * (order != NIL ? COST_OF_ROW_BY_INDEX : COST_OF_ROW);

	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = rel->reltarget;
	path->param_info = outer;
	path->pathkeys = pathkeys;
	path->rows = outer != NULL ? outer->ppi_rows : rel->rows;
	foreach_node(RestrictInfo, restriction,
	             list_concat_copy(rel->baserestrictinfo, outer != NULL ? outer->ppi_clauses : NIL))
		if (is_indexed_clause(planning, restriction))
			work = Min(work, path->rows * COST_OF_ROW_BY_INDEX);
	path->startup_cost = COST_OF_START * cpu_tuple_cost;
	path->total_cost = path->startup_cost + work * cpu_tuple_cost;
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->custom_private = order;
	custom->methods = &path_methods;
	add_path(rel, path);
}

/* The fixed column whose default order the key asks for, or NULL.  Sets *output to its number. */
static const Column *
sorted_column(const Planning *planning, const PathKey *key, int *output)
{
	foreach_node(EquivalenceMember, member, key->pk_eclass->ec_members)
	{
		const Column *column = column_of(planning, member->em_expr);
		const Var *var = column != NULL ? column_var(*column, 1) : NULL;

		if (var != NULL && !key->pk_eclass->ec_has_volatile &&
		    column_is_fixed(planning->call.ruleset, *column) &&
		    var->varcollid == key->pk_eclass->ec_collation &&
		    lookup_type_cache(var->vartype, TYPECACHE_BTREE_OPFAMILY)->btree_opf ==
		        key->pk_opfamily &&
		    lookup_type_cache(var->vartype, TYPECACHE_BTREE_OPFAMILY)->btree_opintype ==
		        member->em_datatype)
		{
			*output = bare_column((Node *) member->em_expr)->varattno;
			return column;
		}
	}
	return NULL;
}

/* Whether an index starts with the column, or with one that is compared, as a tenant's number is.
 */
static bool
may_be_sorted_by_index(const Planning *planning, Column column)
{
	foreach_node(RestrictInfo, restriction, planning->rel->baserestrictinfo)
		if (is_indexed_clause(planning, restriction))
			return true;
	return column_leads_index(column);
}

/* For as much of the query's order as is by fixed columns. */
static void
add_ordered_path(const Planning *planning)
{
	List *pathkeys = NIL;
	List *order = NIL;

	foreach_node(PathKey, key, planning->root->query_pathkeys)
	{
		int output;
		const Column *column = sorted_column(planning, key, &output);

		if (column == NULL || (order == NIL && !may_be_sorted_by_index(planning, *column)))
			break;
		pathkeys = lappend(pathkeys, key);
		order =
			lappend(order, plan_sort_key(output, (SortKey){.column = *column,
		                                                   .descending = is_descending(key),
		                                                   .nulls_first = key->pk_nulls_first}));
	}
	if (order != NIL)
		add_scan_path(planning, NULL, pathkeys, order);
}

static bool
is_output(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *equals, EquivalenceMember *member,
          void *number)
{
	const Var *var = bare_column((Node *) member->em_expr);

	return var != NULL && var->varattno == *(int *) number;
}

/* The conditions that join the rows with those of other tables. */
static List *
join_clauses(const Planning *planning)
{
	RelOptInfo *rel = planning->rel;
	List *clauses = list_copy(rel->joininfo);

	for (int number = 1; rel->has_eclass_joins && number <= list_length(planning->call.outputs);
	     number++)
		clauses = list_concat(
			clauses, generate_implied_equalities_for_column(planning->root, rel, is_output, &number,
		                                                    rel->lateral_referencers));
	return clauses;
}

static void
add_look_up_paths(const Planning *planning)
{
	RelOptInfo *rel = planning->rel;
	List *outers = NIL;

	foreach_node(RestrictInfo, clause, join_clauses(planning))
	{
		Relids others = bms_difference(clause->clause_relids, rel->relids);

		if (!bms_is_empty(others) && join_clause_is_movable_to(clause, rel) &&
		    is_indexed_clause(planning, clause))
			outers = list_append_unique_ptr(outers,
			                                get_baserel_parampathinfo(planning->root, rel, others));
	}
	foreach_node(ParamPathInfo, outer, outers)
		add_scan_path(planning, outer, NIL, NIL);
}

/*
 * A statement that locks or changes rows asks for whole rows too, to check them again.  And the
 * table was not locked while the statement was parsed, so a column may since have been dropped or
 * changed.
 */
static bool
reads_only_columns(const RelOptInfo *rel, const FuncExpr *call)
{
	TupleDesc desc = call->funcresulttype != RECORDOID
	                     ? lookup_rowtype_tupdesc_copy(call->funcresulttype, -1)
	                     : NULL;

	foreach_node(Var, var, vars_read(rel))
		if (var->varattno <= 0 ||
		    (desc != NULL && (var->varattno > desc->natts ||
		                      TupleDescAttr(desc, var->varattno - 1)->atttypid != var->vartype)))
			return false;
	return true;
}

static void
set_paths(PlannerInfo *root, RelOptInfo *rel, Index rtindex, RangeTblEntry *entry)
{
	Planning planning = {.root = root, .rel = rel};
	const FuncExpr *call;

	if (previous_paths_hook != NULL)
		previous_paths_hook(root, rel, rtindex, entry);
	call = table_rows_call(entry);
	if (call == NULL || IS_DUMMY_REL(rel))
		return;
	if (describe_table_call(call, &planning.call) && rel->reloptkind == RELOPT_BASEREL &&
	    bms_is_empty(rel->lateral_relids) && reads_only_columns(rel, call))
	{
		rel->pathlist = NIL;
		add_scan_path(&planning, NULL, NIL, NIL);
		add_ordered_path(&planning);
		add_look_up_paths(&planning);
	}
	else
		restrict_function_scan(rel, entry, call);

	/* A closure comes and goes with the table's triggers, and a saved plan is then made again. */
	if (OidIsValid(planning.call.relid))
		root->glob->relationOids = lappend_oid(root->glob->relationOids, planning.call.relid);
}

static bool
may_read_all(Oid role, Column column)
{
	return may_select(role, column) && check_enable_rls(column.relid, role, true) != RLS_ENABLED;
}

/* Estimates tell about the values, so they are only for a call that has the right to read those. */
static bool
get_statistics(PlannerInfo *root, RangeTblEntry *entry, AttrNumber number, VariableStatData *data)
{
	const FuncExpr *call = number > 0 ? table_rows_call(entry) : NULL;
	TableCall described;
	const Column *column = call != NULL && describe_table_call(call, &described)
	                           ? output_column(described.outputs, number)
	                           : NULL;

	if (column == NULL || !may_read_all(described.reader, *column) ||
	    get_atttype(column->relid, column->attnum) != data->atttype)
		return previous_statistics_hook != NULL &&
		       previous_statistics_hook(root, entry, number, data);
	data->statsTuple =
		SearchSysCache3(STATRELATTINH, ObjectIdGetDatum(column->relid),
	                    Int16GetDatum(column->attnum), BoolGetDatum(has_subclass(column->relid)));
	data->freefunc = ReleaseSysCache;
	data->acl_ok = described.reader == GetUserId();
	return true;
}

void
install_planner_hooks(void)
{
	previous_paths_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = set_paths;
	previous_statistics_hook = get_relation_stats_hook;
	get_relation_stats_hook = get_statistics;
	register_scan_node();
}
