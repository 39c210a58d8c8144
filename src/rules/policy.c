/*
 * policy.c
 *	  Declares and loads policies.
 *
 * A policy is kept as
 *		SELECT column, missing, by_vote, rank1, rank2 FROM relation ORDER BY rank1 DESC, rank2
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/policy.h"
#include "rules/rights.h"
#include "rules/store.h"

enum
{
	COLUMN_OUTPUT,
	MISSING_OUTPUT,
	BY_VOTE_OUTPUT,
	FIRST_RANK_OUTPUT
};

static Column
policy_column(Oid view, Query *query)
{
	Column column;

	store_tables(view, query, 1, &column.relid);
	column.attnum = ((Var *) store_output(view, query, COLUMN_OUTPUT, T_Var))->varattno;
	if (column.attnum <= 0)
		store_damaged(view);
	return column;
}

/* The placeholders are kept as text, and read in the base type, past any domain's checks. */
static List *
placeholder_values(Column column, const List *placeholders)
{
	Oid type = column_base_type(column);
	List *values = NIL;

	if (placeholders != NIL && !OidIsValid(lookup_type_cache(type, TYPECACHE_CMP_PROC)->cmp_proc))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("values of column %s cannot be compared with placeholders",
		               column_label(column)),
		        errhint("Use NULLIF() in the condition instead."));
	foreach_ptr(char, placeholder, placeholders)
		values = lappend(values, makeConst(type, -1, get_typcollation(type), get_typlen(type),
		                                   string_to_value(placeholder, type, -1), false,
		                                   get_typbyval(type)));
	return values;
}

static Preference *
load_preference(const Query *query, SortGroupClause *clause)
{
	Preference *preference = new_object(Preference);
	Node *expr = get_sortgroupclause_expr(clause, query->targetList);

	require_row_expression(expr, "a preference");
	preference->expr = (Expr *) eval_const_expressions(NULL, expr);
	preference->sort_operator = clause->sortop;
	return preference;
}

static Policy *
load_policy(Oid view)
{
	Query *query = store_read(view);
	Policy *policy = new_object(Policy);
	Datum missing = store_constant(view, query, MISSING_OUTPUT, TEXTARRAYOID);

	policy->definition = query;
	policy->column = policy_column(view, query);
	policy->missing = placeholder_values(policy->column, array_to_strings(missing, "missing"));
	policy->by_vote = DatumGetBool(store_constant(view, query, BY_VOTE_OUTPUT, BOOLOID));
	foreach_node(SortGroupClause, clause, query->sortClause)
		policy->preferences = lappend(policy->preferences, load_preference(query, clause));

	foreach_ptr(Preference, preference, policy->preferences)
		policy->inputs = lappend(policy->inputs, preference->expr);
	foreach_ptr(Expr, input, policy->inputs)
		policy->reads =
			columns_add_all(policy->reads, columns_read((Node *) input, 1, policy->column.relid));
	return policy;
}

List *
load_policies(const RuleSet *ruleset)
{
	List *policies = NIL;

	foreach_oid(view, catalog_members(ruleset, MEMBER_POLICY))
		policies = lappend(policies, load_policy(view));
	return policies;
}

Policy *
ruleset_policy(const RuleSet *ruleset, Column column)
{
	foreach_ptr(Policy, policy, ruleset->policies)
		if (column_equal(policy->column, column))
			return policy;
	return NULL;
}

List *
policy_inputs(const RuleSet *ruleset, Column column)
{
	const Policy *policy = ruleset_policy(ruleset, column);

	return policy != NULL ? policy->inputs : NIL;
}

static bool
rankings_comparable(const Policy *a, const Policy *b)
{
	if (a->by_vote != b->by_vote || list_length(a->preferences) != list_length(b->preferences))
		return false;
	for (int i = 0; i < list_length(a->preferences); i++)
	{
		const Preference *x = list_nth(a->preferences, i);
		const Preference *y = list_nth(b->preferences, i);

		if (x->sort_operator != y->sort_operator ||
		    getBaseType(exprType((Node *) x->expr)) != getBaseType(exprType((Node *) y->expr)) ||
		    exprCollation((Node *) x->expr) != exprCollation((Node *) y->expr))
			return false;
	}
	return true;
}

const Policy *
common_ranking(const RuleSet *ruleset, const List *columns)
{
	const Policy *ranking = NULL;

	foreach_ptr(Column, column, columns)
	{
		const Policy *policy = ruleset_policy(ruleset, *column);

		if (policy == NULL || policy->inputs == NIL)
			continue;
		if (ranking != NULL && !rankings_comparable(ranking, policy))
			ereport(
				ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("the policies of %s and %s cannot be compared",
			           column_label(ranking->column), column_label(*column)),
				errdetail(
					"Rules match these columns, so their cells are ranked against each other."),
				errhint(
					"Give both the same by_vote, and preferences of the same types and directions."));
		ranking = policy;
	}
	return ranking;
}

char *
policy_remark(const List *groups)
{
	List *columns = NIL;

	foreach_ptr(RuleGroup, group, groups)
	{
		foreach_ptr(Policy, policy, group->policies)
			columns = columns_add(columns, policy->column);
		foreach_ptr(AttributeClass, attributes, group->attribute_classes)
			columns =
				columns_add_all(columns, attributes->winner != NULL ? attributes->columns : NIL);
	}
	if (columns == NIL)
		return "";
	list_sort(columns, column_order);
	return psprintf(" A policy is in force on %s, so results follow it and not the paper's MRIs.",
	                columns_label(columns));
}

/* As the argument "prefer"; NULL if it has none. */
static char *
preferences_text(const Policy *policy)
{
	List *context = deparse_context_for(get_rel_name(policy->column.relid), policy->column.relid);
	List *items = NIL;

	foreach_ptr(Preference, preference, policy->preferences)
		items = lappend(
			items, psprintf("(%s) USING %s",
		                    deparse_expression((Node *) preference->expr, context, false, false),
		                    operator_sql(preference->sort_operator)));
	return items != NIL ? join_strings(items, ", ") : NULL;
}

List *
policy_placeholders(const Policy *policy)
{
	List *missing = NIL;

	foreach_node(Const, value, policy->missing)
		missing = lappend(missing, value_to_string(value->constvalue, value->consttype));
	return missing;
}

char *
policy_call_sql(const Policy *policy, const char *table, const char *ruleset)
{
	char *prefer = preferences_text(policy);

	return psprintf("mdclean.set_policy(%s, %s, %s, %s, %s, %s)", table,
	                quote_literal_cstr(column_name(policy->column)),
	                strings_literal(policy_placeholders(policy)),
	                prefer != NULL ? quote_literal_cstr(prefer) : "NULL",
	                policy->by_vote ? "true" : "false", ruleset);
}

/* Each item becomes an output, since ORDER BY would take a bare constant for a position. */
static void
add_preferences(SelectStmt *select, const char *prefer)
{
	foreach_node(SortBy, item, parse_sort_list(prefer, "prefer"))
	{
		ResTarget *output = makeNode(ResTarget);

		if (item->sortby_nulls == SORTBY_NULLS_FIRST)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			        errmsg("NULL ranks always come last"),
			        errhint("To prefer rows with a NULL, write column IS NULL DESC."));
		output->name = psprintf("rank%d", list_length(select->sortClause) + 1);
		output->val = item->node;
		output->location = -1;
		select->targetList = lappend(select->targetList, output);
		item->node = parse_expression(output->name, "prefer");
		select->sortClause = lappend(select->sortClause, item);
	}
}

/* Read under the caller's settings now, and kept in a form that needs none. */
static char *
placeholders_literal(Column column, const List *placeholders)
{
	List *values = placeholder_values(column, placeholders);
	int level = settings_begin_exact_output();
	List *exact = NIL;

	foreach_node(Const, value, values)
		exact = lappend(exact, value_to_string(value->constvalue, value->consttype));
	settings_end(level);
	return strings_literal(exact);
}

static Query *
policy_query(Column column, const List *placeholders, const char *prefer, bool by_vote)
{
	SelectStmt *select = member_select(
		psprintf("%s AS cell, %s::pg_catalog.text[] AS missing, %s AS by_vote",
	             quote_identifier(column_name(column)), placeholders_literal(column, placeholders),
	             by_vote ? "true" : "false"),
		relation_sql(column.relid));
	Query *query;

	if (prefer != NULL)
		add_preferences(select, prefer);
	query = analyze_select(select, psprintf(SORT_LIST_PREFIX "%s", prefer != NULL ? prefer : ""));
	require_row_expression((Node *) query->targetList, "a preference");
	if (query->hasAggs || query->hasWindowFuncs || query->hasTargetSRFs)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("a preference cannot use an aggregate, window or set-returning function"),
		        errhint("Rank each row by its own columns."));
	return query;
}

RuleSet *
declare_policy(FunctionCallInfo fcinfo)
{
	Oid relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation"));
	char *name = NameStr(*DatumGetName(required_arg(fcinfo, 1, "column_name")));
	List *missing = PG_ARGISNULL(2) ? NIL : array_to_strings(PG_GETARG_DATUM(2), "missing");
	char *prefer = PG_ARGISNULL(3) ? NULL : TextDatumGetCString(PG_GETARG_DATUM(3));
	bool by_vote = DatumGetBool(required_arg(fcinfo, 4, "by_vote"));
	RuleSet *ruleset = catalog_open_to_change(required_text_arg(fcinfo, 5, "ruleset"), false);
	Column column;
	Query *query;

	require_rule_relation(relid);
	column = column_named(relid, name);
	if (!by_vote && prefer == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("by_vote => false needs a preference"), errhint("Pass prefer as well."));
	query =
		missing != NIL || prefer != NULL ? policy_query(column, missing, prefer, by_vote) : NULL;
	foreach_oid(view, catalog_members(ruleset, MEMBER_POLICY))
	{
		if (!column_equal(policy_column(view, store_read(view)), column))
			continue;
		if (query != NULL && store_holds(view, query, 0))
			return NULL;
		catalog_remove(ruleset, view);
	}
	if (query == NULL)
		return NULL;

	require_readable(ruleset, ruleset->owner, columns_read((Node *) query->targetList, 1, relid));
	catalog_add(ruleset, MEMBER_POLICY, store_unique_token(), query);
	return ruleset;
}
