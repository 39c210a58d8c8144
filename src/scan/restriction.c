/*
 * restriction.c
 *	  Carries comparisons from a WHERE into the functions that return a table's rows.
 *
 * PostgreSQL pushes a condition down to a function's scan, but not into the function.  The planner
 * (query/scan_paths.c) adds each suitable one to the call, where no user can write it.  A security
 * barrier lets only leakproof conditions get that far.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_index.h"
#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "base/text.h"
#include "scan/restriction.h"

static Const *
oid_argument(Oid value)
{
	return makeConst(OIDOID, -1, InvalidOid, sizeof(Oid), ObjectIdGetDatum(value), false, true);
}

static bool
reads_scan(Node *expr, Index scan)
{
	foreach_node(Var, var, pull_var_clause(expr, PVC_RECURSE_PLACEHOLDERS))
		if (var->varno == (int) scan)
			return true;
	return false;
}

/* It may have to be computed by the scan itself, though it reads no column of that. */
static bool
has_placeholder(Node *expr)
{
	foreach_ptr(Node, node, pull_var_clause(expr, PVC_INCLUDE_PLACEHOLDERS))
		if (IsA(node, PlaceHolderVar))
			return true;
	return false;
}

/* Only a superuser can put an operator into a btree family, so it is safe to run as any role. */
static List *
arguments_for(Index scan, Node *column, Oid op, Oid collation, bool any, Node *value)
{
	Var *var = bare_column(column);

	if (var == NULL || var->varno != (int) scan || !OidIsValid(op) || reads_scan(value, scan) ||
	    has_placeholder(value) || contain_volatile_functions(value) || contain_subplans(value) ||
	    !op_in_opfamily(op, lookup_type_cache(var->vartype, TYPECACHE_BTREE_OPFAMILY)->btree_opf))
		return NIL;
	return list_make5(oid_argument(var->varattno), oid_argument(op), oid_argument(collation),
	                  makeBoolConst(any, false), copyObjectImpl(value));
}

List *
restriction_arguments(const Expr *clause, Index scan)
{
	const OpExpr *one = (const OpExpr *) clause;
	const ScalarArrayOpExpr *many = (const ScalarArrayOpExpr *) clause;

	if (IsA(clause, ScalarArrayOpExpr) && many->useOr)
		return arguments_for(scan, linitial(many->args), many->opno, many->inputcollid, true,
		                     lsecond(many->args));
	if (!IsA(clause, OpExpr) || list_length(one->args) != 2)
		return NIL;
	if (reads_scan(linitial(one->args), scan))
		return arguments_for(scan, linitial(one->args), one->opno, one->inputcollid, false,
		                     lsecond(one->args));
	return arguments_for(scan, lsecond(one->args), get_commutator(one->opno), one->inputcollid,
	                     false, linitial(one->args));
}

static Restriction *
restriction_at(FunctionCallInfo fcinfo, int first, Column column)
{
	const NullableDatum *arguments = &fcinfo->args[first];
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, first + ARGUMENT_VALUE);
	Restriction *restriction = new_object(Restriction);

	*restriction =
		(Restriction){.column = column,
	                  .op = DatumGetObjectId(arguments[ARGUMENT_OPERATOR].value),
	                  .any = DatumGetBool(arguments[ARGUMENT_ANY].value),
	                  .value = makeConst(type, -1, get_typcollation(type), get_typlen(type),
	                                     arguments[ARGUMENT_VALUE].value,
	                                     arguments[ARGUMENT_VALUE].isnull, get_typbyval(type))};
	return restriction;
}

Const *
read_outputs_argument(const Bitmapset *numbers)
{
	int16 *array = new_array(int16, bms_num_members(numbers));
	int count = 0;

	for (int number = -1; (number = bms_next_member(numbers, number)) >= 0;)
		array[count++] = (int16) number;
	return makeConst(INT2VECTOROID, -1, InvalidOid, -1,
	                 PointerGetDatum(buildint2vector(array, count)), false, false);
}

List *
outputs_read_by_call(FunctionCallInfo fcinfo, const List *outputs)
{
	bool is_given = (PG_NARGS() - get_func_nargs(fcinfo->flinfo->fn_oid)) % ARGUMENTS != 0;
	const int2vector *numbers = is_given ? (int2vector *) PG_GETARG_POINTER(PG_NARGS() - 1) : NULL;
	List *columns = NIL;

	for (int i = 0; i < (is_given ? numbers->dim1 : list_length(outputs)); i++)
	{
		const Column *column = output_column(outputs, is_given ? numbers->values[i] : i + 1);

		if (column != NULL)
			columns = lappend(columns, unconstify(Column *, column));
	}
	return columns;
}

List *
outputs_by_number(const List *columns)
{
	List *outputs = NIL;

	foreach_ptr(Column, column, columns)
	{
		while (list_length(outputs) < column->attnum - 1)
			outputs = lappend(outputs, NULL);
		outputs = lappend(outputs, column);
	}
	return outputs;
}

const Column *
output_column(const List *outputs, int number)
{
	return number <= list_length(outputs) ? list_nth(outputs, number - 1) : NULL;
}

bool
column_is_fixed(const RuleSet *ruleset, Column column)
{
	return ruleset_attribute_class(ruleset, column) == NULL &&
	       ruleset_generated_from(ruleset, column) == NIL;
}

/* Those on fixed columns, or else those on changeable ones. */
static List *
restrictions_on(FunctionCallInfo fcinfo, const RuleSet *ruleset, const List *outputs, bool fixed)
{
	List *restrictions = NIL;

	for (int first = get_func_nargs(fcinfo->flinfo->fn_oid); first + ARGUMENTS <= PG_NARGS();
	     first += ARGUMENTS)
	{
		const Column *column = output_column(outputs, (int) PG_GETARG_OID(first + ARGUMENT_OUTPUT));

		if (column != NULL &&
		    (fixed ? column_is_fixed(ruleset, *column)
		           : ruleset_attribute_class(ruleset, *column) != NULL) &&
		    column_var(*column, 1)->varcollid == PG_GETARG_OID(first + ARGUMENT_COLLATION))
			restrictions = lappend(restrictions, restriction_at(fcinfo, first, *column));
	}
	return restrictions;
}

List *
restrictions_of_call(FunctionCallInfo fcinfo, const RuleSet *ruleset, const List *outputs)
{
	return restrictions_on(fcinfo, ruleset, outputs, true);
}

List *
value_restrictions_of_call(FunctionCallInfo fcinfo, const RuleSet *ruleset, const List *outputs)
{
	return restrictions_on(fcinfo, ruleset, outputs, false);
}

bool
column_leads_index(Column column)
{
	Relation table = relation_open(column.relid, AccessShareLock);
	bool found = false;

	foreach_oid(oid, RelationGetIndexList(table))
	{
		HeapTuple index = SearchSysCache1(INDEXRELID, ObjectIdGetDatum(oid));

		if (!HeapTupleIsValid(index))
			continue;
		found |= ((Form_pg_index) GETSTRUCT(index))->indisvalid &&
		         ((Form_pg_index) GETSTRUCT(index))->indkey.values[0] == column.attnum;
		ReleaseSysCache(index);
	}
	relation_close(table, NoLock);
	return found;
}

static char *
restriction_sql(const Restriction *restriction, const char *value)
{
	const char *column = column_base_sql(restriction->column, "t.");
	StringInfo sql = makeStringInfo();
	Oid left;
	Oid right;

	/* Giving the operator's own type for the value keeps a cast from being written after it. */
	op_input_types(restriction->op, &left, &right);
	generate_operator_clause(sql, column, column_base_type(restriction->column), restriction->op,
	                         psprintf(restriction->any ? "ANY (%s)" : "%s", value),
	                         restriction->any ? right : restriction->value->consttype);
	return sql->data;
}

char *
restrictions_sql(const List *restrictions, List **parameters)
{
	List *conditions = list_make1("true");

	foreach_ptr(Restriction, restriction, restrictions)
	{
		if (parameters != NULL)
			*parameters = lappend(*parameters, restriction->value);
		conditions = lappend(
			conditions,
			restriction_sql(restriction, parameters != NULL
		                                     ? psprintf("$%d", list_length(*parameters))
		                                     : deparse_expression((Node *) restriction->value, NIL,
		                                                          false, true)));
	}
	return join_strings(conditions, " AND ");
}
