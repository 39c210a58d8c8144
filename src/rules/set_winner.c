/*
 * set_winner.c
 *	  set_winner(): checks its arguments, and replaces what was declared for the columns.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "rules/store.h"
#include "rules/winner.h"
#include "rules/winner_fit.h"

typedef struct Call
{
	Oid relid;
	WinnerMethod method;
	const char *argument; /* "compare_as" or "combine" */
	const char *text;     /* of that; NULL if there is neither */
} Call;

typedef struct Substitution
{
	const Call *call;
	Column column;
	bool found;
} Substitution;

/* Makes each "value" in a raw tree a reference to the column. */
static bool
substitute_value(Node *node, void *context)
{
	Substitution *substitution = context;
	ColumnRef *reference = (ColumnRef *) node;

	if (node == NULL)
		return false;
	if (IsA(node, SubLink))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("\"%s\" cannot contain a subquery", substitution->call->argument),
		        errhint("Put it into a function."));
	if (!IsA(node, ColumnRef))
		return raw_expression_tree_walker(node, substitute_value, context);
	if (list_length(reference->fields) != 1 || !IsA(linitial(reference->fields), String) ||
	    strcmp(strVal(linitial(reference->fields)), "value") != 0)
		ereport(
			ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("\"%s\" can read only \"value\"", substitution->call->argument),
			errhint(
				"Write value for the column, as in compare_as => 'lower(value)' or combine => 'max(value)'."));
	reference->fields = list_make2(makeString("t"), makeString(column_name(substitution->column)));
	substitution->found = true;
	return false;
}

static Node *
raw_expression(const Call *call, Column column)
{
	Node *expr = parse_expression(call->text != NULL ? call->text : "value", call->argument);
	Substitution substitution = {.call = call, .column = column};

	substitute_value(expr, &substitution);
	if (!substitution.found)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("\"%s\" does not mention \"value\"", call->argument),
			errhint(
				"Write value for the column, as in compare_as => 'lower(value)' or combine => 'max(value)'."));
	return expr;
}

static void
require_result_type(const Call *call, Column column, Oid type)
{
	Oid wanted = column_base_type(column);

	if (call->method == WINNER_COMBINE && !can_coerce_type(1, &type, &wanted, COERCION_ASSIGNMENT))
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("\"combine\" gives type %s, which column %s cannot hold",
		               format_type_be(type), column_label(column)),
		        errhint("Cast the result to %s.", format_type_be(wanted)));
	if (call->method != WINNER_COMBINE &&
	    !OidIsValid(lookup_type_cache(type, TYPECACHE_CMP_PROC)->cmp_proc))
		ereport(
			ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("\"compare_as\" gives type %s, which cannot be sorted", format_type_be(type)),
			errhint("Cast the result to a type that can, such as text or jsonb."));
}

static void
require_form(const Call *call, const Query *query)
{
	if (query->hasWindowFuncs || query->hasTargetSRFs ||
	    (query->hasAggs && call->method != WINNER_COMBINE))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("\"%s\" cannot use %s", call->argument,
		           call->method == WINNER_COMBINE
		               ? "a window or set-returning function"
		               : "an aggregate, window or set-returning function"),
			errhint(
				"\"compare_as\" maps one value to one value, and \"combine\" maps those of a class to one."));
	if (!query->hasAggs && call->method == WINNER_COMBINE)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("\"combine\" has no aggregate"),
		        errhint("Write one over value, as in combine => 'bool_or(value)'."));
}

/* The definition for one column, or for all that vote together. */
static Query *
definition(const Call *call, const List *columns)
{
	List *exprs = NIL;
	Query *query;

	foreach_ptr(Column, column, columns)
		exprs = lappend(exprs, raw_expression(call, *column));
	query =
		winner_query(call->method, call->relid, exprs, call->text != NULL ? call->text : "value");
	require_form(call, query);
	for (int i = 0; i < list_length(columns); i++)
	{
		Expr *expr = list_nth_node(TargetEntry, query->targetList, 1 + i)->expr;

		require_row_expression((Node *) expr, psprintf("\"%s\"", call->argument));
		require_result_type(call, column_nth(columns, i), exprType((Node *) expr));

		/* It is listed, and sent to shards, as one text. */
		if (!winner_exprs_agree(lsecond_node(TargetEntry, query->targetList)->expr, expr))
			ereport(
				ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("\"compare_as\" means different things for %s and %s",
			           column_label(column_nth(columns, 0)), column_label(column_nth(columns, i))),
				errhint(
					"Columns that vote together need one type if they are compared as something else."));
	}
	return query;
}

static List *
definitions(const Call *call, const List *columns)
{
	List *queries = NIL;

	if (call->method == WINNER_TOGETHER)
		return list_make1(definition(call, columns));
	foreach_ptr(Column, column, call->text != NULL ? columns : NIL)
		queries = lappend(queries, definition(call, list_make1(column)));
	return queries;
}

/* The columns that were named, or all of the relation's that rules match. */
static List *
matched_columns(const char *name, Oid relid, List *named)
{
	const RuleSet *ruleset = ruleset_load(name);
	List *matched = NIL;

	ruleset_require_relation(ruleset, relid);
	foreach_ptr(Column, column, named != NIL ? named : columns_of(relid))
		if (ruleset_attribute_class(ruleset, *column) != NULL)
			matched = lappend(matched, column);
		else if (named != NIL)
			ereport(
				ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("no rule of rule set \"%s\" matches column %s", name, column_label(*column)),
				errhint(
					"Only a matched column has a winner. Add it to the argument \"match\" of a rule."));
	return matched;
}

/*
 * Removes what is declared for these columns, apart from what is among the queries.  Returns the
 * queries that are still to be added.
 */
static List *
remove_others(const RuleSet *ruleset, const List *columns, List *queries)
{
	foreach_oid(view, catalog_members(ruleset, MEMBER_WINNER))
	{
		const Winner *winner = load_winner(view);
		List *common = columns_common(winner->columns, columns);
		Query *same = NULL;

		if (common != NIL && list_length(common) < list_length(winner->columns))
			ereport(
				ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("columns %s vote together", columns_label(winner->columns)),
				errdetail("The call names only %s.", columns_label(common)),
				errhint(
					"First call mdclean.set_winner() with all of them and no other argument, which takes that back."));
		foreach_node(Query, query, common != NIL ? queries : NIL)
			same = store_holds(view, query, 0) ? query : same;
		if (same != NULL)
			queries = list_delete_ptr(queries, same);
		else if (common != NIL)
			catalog_remove(ruleset, view);
	}
	return queries;
}

static Call
read_call(FunctionCallInfo fcinfo)
{
	Call call = {.relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation")),
	             .method = DatumGetBool(required_arg(fcinfo, 2, "together")) ? WINNER_TOGETHER
	                                                                         : WINNER_COMPARE_AS,
	             .argument = "compare_as",
	             .text = PG_ARGISNULL(3) ? NULL : TextDatumGetCString(PG_GETARG_DATUM(3))};

	if (PG_ARGISNULL(4))
		return call;
	if (call.method == WINNER_TOGETHER || call.text != NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("\"combine\" cannot go with \"together\" or \"compare_as\""),
		        errdetail("Those are about a vote, and it takes the place of one."),
		        errhint("Make a call for each kind of column."));
	return (Call){.relid = call.relid,
	              .method = WINNER_COMBINE,
	              .argument = "combine",
	              .text = TextDatumGetCString(PG_GETARG_DATUM(4))};
}

SQL_FUNCTION(mdclean_set_winner)
{
	Call call = read_call(fcinfo);
	RuleSet *ruleset = catalog_open_to_change(required_text_arg(fcinfo, 5, "ruleset"), false);
	bool takes_back = call.method != WINNER_TOGETHER && call.text == NULL;
	List *columns = NIL;
	List *queries;

	require_rule_relation(call.relid);
	if (!PG_ARGISNULL(1))
		columns = columns_add_all(
			NIL, columns_named(call.relid, array_to_strings(PG_GETARG_DATUM(1), "columns")));
	if (!PG_ARGISNULL(1) && columns == NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("argument \"columns\" is empty"),
		        errhint("Name a column, or pass NULL for every matched one."));

	/* Taking back needs no rules, so it works whatever has become of them. */
	if (takes_back)
	{
		remove_others(ruleset, columns != NIL ? columns : columns_of(call.relid), NIL);
		PG_RETURN_VOID();
	}
	columns = matched_columns(ruleset->name, call.relid, columns);
	require_readable(ruleset, ruleset->owner, columns);
	queries = remove_others(ruleset, columns, definitions(&call, columns));
	foreach_node(Query, query, queries)
		catalog_add(ruleset, MEMBER_WINNER, store_unique_token(), query);
	require_fitting_winners(ruleset_load(ruleset->name));
	PG_RETURN_VOID();
}
