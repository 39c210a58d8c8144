/*
 * parameters.c
 *	  Binds the values of $1, $2 and so on in a user's query.
 *
 * A value goes into the analysed tree as a constant, so a query gets the method and the plan that
 * it would get with a literal.  It becomes SQL only when PostgreSQL prints the tree, which quotes
 * it, and Select.is_printed has that read back under the settings that it was printed for.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/call.h"
#include "base/text.h"
#include "query/parameters.h"
#include "rules/fragment.h"

typedef struct Arguments
{
	int count;
	Datum *values;
	bool *nulls;
	Oid *types; /* UNKNOWNOID for a literal with no cast, whose value is a C string */
} Arguments;

static void
require_bindable(const Arguments *arguments, int number)
{
	Oid type;

	if (number > arguments->count)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_PARAMETER),
		        errmsg("there is no parameter $%d", number),
		        errhint("Pass a value for each parameter, after the name of the rule set."));
	type = arguments->types[number - 1];
	if (type != UNKNOWNOID && get_typtype(type) == TYPTYPE_PSEUDO)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("parameter $%d cannot be of type %s", number, format_type_be(type)),
		        errhint("Cast it to a named type, or pass its fields one by one."));
}

/* A literal is read as the type that its place in the query asks for, or else as text. */
static Const *
constant_for(const Param *parameter, const Arguments *arguments)
{
	int position = parameter->paramid - 1;
	Oid type = parameter->paramtype == UNKNOWNOID ? TEXTOID : parameter->paramtype;
	Datum value;

	require_bindable(arguments, parameter->paramid);
	value = arguments->values[position];
	if (arguments->types[position] == UNKNOWNOID && !arguments->nulls[position])
		value = string_to_value(DatumGetCString(value), type, -1);
	return makeConst(type, -1, get_typcollation(type), get_typlen(type), value,
	                 arguments->nulls[position], get_typbyval(type));
}

static Node *
with_constants(Node *node, void *arguments)
{
	if (node == NULL)
		return NULL;
	if (IsA(node, Param) && ((Param *) node)->paramkind == PARAM_EXTERN)
		return (Node *) constant_for((Param *) node, arguments);
	if (IsA(node, Query))
		return (Node *) query_tree_mutator((Query *) node, with_constants, arguments, 0);
	return expression_tree_mutator(node, with_constants, arguments);
}

Query *
analyze_bound_select(const char *text, FunctionCallInfo fcinfo, int first)
{
	Arguments arguments = {0};

	if (PG_NARGS() == first)
		return analyze_select(parse_select(text), text);
	if (get_fn_expr_variadic(fcinfo->flinfo))
		required_arg(fcinfo, first, "parameters");
	arguments.count = extract_variadic_args(fcinfo, first, false, &arguments.values,
	                                        &arguments.types, &arguments.nulls);
	return (Query *) with_constants((Node *) analyze_select_with_types(
										parse_select(text), text, arguments.types, arguments.count),
	                                &arguments);
}
