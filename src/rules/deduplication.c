/*
 * deduplication.c
 *	  The rule that find_duplicates() declares: rows of one entity agree on some columns.
 *
 * It is kept like any rule, so that its arguments follow renames and dumps:
 *
 *	  ... WHERE same_entity(ROW(key), ROW(columns), ROW(within), ..., condition) ORDER BY master
 *
 * Nobody calls that function.  The rule's one arm is made here, and says
 *
 *	  entity_of(l.key, l.compared) = entity_of(r.key, r.compared)
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/namespace.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/deduplication.h"
#include "rules/fragment.h"
#include "rules/key.h"
#include "rules/store.h"

#define MARKER "same_entity"

/* The marker's arguments. */
enum
{
	KEY_ARGUMENT,
	COLUMNS_ARGUMENT,
	WITHIN_ARGUMENT,
	MUST_AGREE_ARGUMENT,
	SOURCE_ARGUMENT,
	CONDITION_ARGUMENT,
	MARKER_ARGUMENTS
};

SQL_FUNCTION(mdclean_same_entity)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg(MARKER "() only marks the rules of mdclean.find_duplicates()"),
	        errhint("mdclean.entities() shows which rows are the same."));
}

SQL_FUNCTION(mdclean_unless_blank)
{
	text *value = PG_GETARG_TEXT_PP(0);

	/* Nearly every value shows by its first byte that it is not blank. */
	if (VARSIZE_ANY_EXHDR(value) > 0 && VARDATA_ANY(value)[0] > ' ' &&
	    !IS_HIGHBIT_SET(VARDATA_ANY(value)[0]))
		PG_RETURN_TEXT_P(value);
	if (is_blank(text_to_cstring(value)))
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(value);
}

/* By the catalog alone, so that it needs no rights and no path. */
static Oid
own_function(const char *name)
{
	CatCList *functions = SearchSysCacheList1(PROCNAMEARGSNSP, CStringGetDatum(name));
	Oid schema = get_namespace_oid("mdclean", false);
	Oid found = InvalidOid;

	for (int i = 0; i < functions->n_members; i++)
	{
		Form_pg_proc function = (Form_pg_proc) GETSTRUCT(&functions->members[i]->tuple);

		if (function->pronamespace == schema)
			found = function->oid;
	}
	ReleaseSysCacheList(functions);
	return found;
}

/* One ORDER BY list over row l, whose outputs are all junk. */
static Query *
master_query(Oid relid, const char *master)
{
	SelectStmt *select = member_select("", psprintf("%s l", relation_sql(relid)));
	Query *query;

	select->sortClause = parse_sort_list(master, "master");
	query = analyze_select(select, psprintf(SORT_LIST_PREFIX "%s", master));
	require_row_expression((Node *) query->targetList, "argument \"master\"");
	if (query->hasAggs || query->hasWindowFuncs || query->hasTargetSRFs)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("argument \"master\" cannot use an aggregate, window or set-returning function"),
			errhint("Rank each row by its own columns."));
	return query;
}

List *
master_columns(Oid relid, const char *master)
{
	return master != NULL ? columns_read((Node *) master_query(relid, master)->targetList, 1, relid)
	                      : NIL;
}

Query *
deduplication_query(SelectStmt *select, const DeduplicationCall *call)
{
	FuncCall *marker = (FuncCall *) parse_expression(
		psprintf("mdclean." MARKER "(ROW(%s), ROW(%s), ROW(%s), ROW(%s), ROW(%s), NULL)",
	             columns_sql(call->key, "l."), columns_sql(call->columns, "l."),
	             columns_sql(call->within, "l."), columns_sql(call->must_agree, "l."),
	             columns_sql(call->source, "l.")),
		"columns");
	Query *query;

	/* It is analysed as a WHERE first, for the errors that one gives. */
	select->whereClause =
		parse_expression(call->condition != NULL ? call->condition : "NULL", "condition");
	query = analyze_select(copyObject(select), call->condition != NULL ? call->condition : "");
	if (call->condition != NULL)
		require_pair_condition(query->jointree->quals, "argument \"condition\"");
	llast(marker->args) = select->whereClause;
	select->whereClause = (Node *) marker;
	query = analyze_select(select, "");
	if (call->master != NULL)
	{
		Query *order = master_query(call->relid, call->master);

		foreach_node(TargetEntry, item, order->targetList)
		{
			item->resno = (AttrNumber) (list_length(query->targetList) + 1);
			query->targetList = lappend(query->targetList, item);
		}
		query->sortClause = order->sortClause;
	}
	return query;
}

static List *
marked_columns(Oid view, const FuncExpr *marker, int position, Oid relid)
{
	const RowExpr *row = list_nth(marker->args, position);
	List *columns = NIL;

	if (!IsA(row, RowExpr))
		store_damaged(view);
	foreach_ptr(Var, var, row->args)
	{
		if (!IsA(var, Var) || var->varattno <= 0)
			store_damaged(view);
		columns = columns_add(columns, (Column){relid, var->varattno});
	}
	return columns;
}

static List *
load_master(Oid view, const Query *query)
{
	List *master = NIL;

	foreach_node(SortGroupClause, clause, query->sortClause)
	{
		MasterOrder *order = new_object(MasterOrder);

		*order = (MasterOrder){.expr = (Expr *) get_sortgroupclause_expr(clause, query->targetList),
		                       .sort_operator = clause->sortop,
		                       .nulls_first = clause->nulls_first};
		if (columns_read((Node *) order->expr, 1 + RIGHT, InvalidOid) != NIL)
			store_damaged(view);
		master = lappend(master, order);
	}
	return master;
}

Deduplication *
load_deduplication(const RuleSet *ruleset, const Rule *rule, Oid view, const Query *query)
{
	const FuncExpr *marker = (const FuncExpr *) rule->condition;
	Oid relid = rule->relids[LEFT];
	Deduplication *dedup;
	Expr *condition;

	if (!IsA(marker, FuncExpr) || marker->funcid != own_function(MARKER))
		return NULL;
	if (list_length(marker->args) != MARKER_ARGUMENTS || rule->relids[RIGHT] != relid)
		store_damaged(view);
	condition = list_nth(marker->args, CONDITION_ARGUMENT);
	dedup = new_object(Deduplication);
	*dedup = (Deduplication){.ruleset = ruleset,
	                         .name = rule->name,
	                         .relid = relid,
	                         .key = marked_columns(view, marker, KEY_ARGUMENT, relid),
	                         .columns = marked_columns(view, marker, COLUMNS_ARGUMENT, relid),
	                         .within = marked_columns(view, marker, WITHIN_ARGUMENT, relid),
	                         .must_agree = marked_columns(view, marker, MUST_AGREE_ARGUMENT, relid),
	                         .source = marked_columns(view, marker, SOURCE_ARGUMENT, relid),
	                         .condition = IsA(condition, Const) ? NULL : condition,
	                         .master = load_master(view, query)};
	return dedup;
}

List *
compared_columns(const Deduplication *dedup)
{
	List *columns = columns_add_all(list_copy(dedup->columns), dedup->within);

	columns = columns_add_all(columns_add_all(columns, dedup->must_agree), dedup->source);
	for (Side side = LEFT; side <= RIGHT; side++)
		columns = columns_add_all(columns,
		                          columns_read((Node *) dedup->condition, 1 + side, dedup->relid));
	return columns;
}

/* Made by hand, since comparison_create() would count every column of an operand as read. */
static Comparison *
equality_of(Expr *operand, List *reads)
{
	Comparison *equality = new_object(Comparison);
	Oid type = getBaseType(exprType((Node *) operand));

	*equality = (Comparison){.kind = COMPARE_EQUAL,
	                         .reads = {reads, reads},
	                         .operands = {operand, operand_over(operand, RIGHT)},
	                         .collation = exprCollation((Node *) operand)};
	equality->expr =
		make_opclause(lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr, BOOLOID, false, operand,
	                  equality->operands[RIGHT], InvalidOid, equality->collation);
	return equality;
}

static List *
column_equalities(const List *columns)
{
	List *equalities = NIL;

	foreach_ptr(Column, column, columns)
		equalities =
			lappend(equalities, equality_of((Expr *) column_var(*column, 1), list_make1(column)));
	return equalities;
}

/* Its first argument is a pointer, so no SQL can call it, and the tree must never be stored. */
static Expr *
entity_operand(const Deduplication *dedup, const List *key)
{
	List *arguments = list_make1(
		makeConst(INTERNALOID, -1, InvalidOid, sizeof(Datum), PointerGetDatum(dedup), false, true));

	foreach_ptr(Column, column, list_concat_copy(key, compared_columns(dedup)))
		arguments = lappend(arguments, column_var(*column, 1));
	if (list_length(arguments) > FUNC_MAX_ARGS)
		ereport(
			ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
			errmsg("rule \"%s\" compares too many columns", dedup->name),
			errhint(
				"With the key, it can have %d. To find exact copies, compare a hash of the rest.",
				FUNC_MAX_ARGS - 1));
	return (Expr *) makeFuncExpr(own_function("entity_of"), TEXTOID, arguments, C_COLLATION_OID,
	                             InvalidOid, COERCE_EXPLICIT_CALL);
}

bool
is_entity_operand(const Node *expr)
{
	return IsA(expr, FuncExpr) && ((const FuncExpr *) expr)->args != NIL &&
	       exprType(linitial(((const FuncExpr *) expr)->args)) == INTERNALOID;
}

static Rule *
pairing_rule(const Rule *rule)
{
	const Deduplication *dedup = rule->dedup;
	Rule *pairing = new_object(Rule);

	*pairing = (Rule){.name = rule->name, .relids = {dedup->relid, dedup->relid}};
	pairing->arms = dedup->condition != NULL ? condition_arms(dedup->condition, rule->relids)
	                                         : list_make1(new_object(Arm));
	foreach_ptr(Arm, arm, pairing->arms)
		arm->comparisons = list_concat(column_equalities(dedup->within), arm->comparisons);
	return pairing;
}

/* Those of the columns that no rule changes. */
static List *
fixed_columns(const RuleSet *ruleset, const List *columns)
{
	List *fixed = list_copy(columns);

	foreach_ptr(Rule, rule, ruleset->rules)
		fixed = list_difference_ptr(fixed, columns_common(fixed, rule->writes));
	return fixed;
}

/* The rows of an entity agree on within, so saying it costs nothing, and lets partitions split. */
void
analyze_deduplication(Rule *rule)
{
	Deduplication *dedup = rule->dedup;
	List *key = relation_key(dedup->ruleset, dedup->relid).columns;
	List *blocks = fixed_columns(dedup->ruleset, dedup->within);
	Arm *arm = new_object(Arm);

	if (key == NIL)
		report_missing_key(dedup->relid, "Entities are stored by the keys of their rows.");
	if (list_length(fixed_columns(dedup->ruleset, key)) < list_length(key))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot match the key of \"%s\"", get_rel_name(dedup->relid)),
		        errdetail("Rule \"%s\" stores entities by it.", rule->name),
		        errhint("Leave %s out of \"match\".", columns_label(key)));
	foreach_ptr(MasterOrder, order, dedup->master)
		require_row_expression((Node *) order->expr, "argument \"master\"");
	arm->comparisons =
		lcons(equality_of(entity_operand(dedup, key), key), column_equalities(blocks));
	rule->arms = list_make1(arm);
	rule->reads = columns_add_all(list_copy(key), blocks);
	rule->scanned = columns_add_all(list_copy(rule->reads), compared_columns(dedup));
	dedup->pairing = pairing_rule(rule);
}

bool
has_same_key(const Deduplication *dedup)
{
	Key key = relation_key(dedup->ruleset, dedup->relid);

	return strcmp(columns_sql(key.kind == KEY_POSITION ? NIL : key.columns, ""),
	              columns_sql(dedup->key, "")) == 0;
}

void
require_same_key(const Deduplication *dedup)
{
	if (!has_same_key(dedup))
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("the key of \"%s\" has changed since its entities were found",
		               get_rel_name(dedup->relid)),
		        errhint("Call mdclean.find_duplicates() again."));
}

Rule *
deduplicating_rule(const RuleSet *ruleset, Oid relid)
{
	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup != NULL && rule->dedup->relid == relid)
			return rule;
	return NULL;
}

bool
blank_is_missing(const RuleSet *ruleset, Column column)
{
	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup != NULL)
			return is_text_type(column_base_type(column));
	return false;
}

/* The function is declared for text.  It returns its argument, so it serves any type that is so. */
Node *
unless_blank(Node *value)
{
	return (Node *) makeFuncExpr(own_function("unless_blank"), exprType(value), list_make1(value),
	                             exprCollation(value), exprCollation(value), COERCE_EXPLICIT_CALL);
}
