/*
 * arguments.c
 *	  The arguments of find_duplicates(), checked and with their defaults worked out.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_depend.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/system.h"
#include "base/text.h"
#include "entity/arguments.h"
#include "entity/rows.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/key.h"

enum
{
	RELATION_ARGUMENT,
	COLUMNS_ARGUMENT,
	CONDITION_ARGUMENT,
	MATCH_ARGUMENT,
	WITHIN_ARGUMENT,
	MUST_AGREE_ARGUMENT,
	SOURCE_ARGUMENT,
	MASTER_ARGUMENT,
	KEY_ARGUMENT
};

/* The rest of a wider table is not read.  The profile then keeps fewer still. */
#define MOST_PROFILED 64

static const char *
optional_text(FunctionCallInfo fcinfo, int position)
{
	return PG_ARGISNULL(position) ? NULL : TextDatumGetCString(PG_GETARG_DATUM(position));
}

static List *
columns_argument(FunctionCallInfo fcinfo, int position, const char *name, Oid relid)
{
	return PG_ARGISNULL(position)
	           ? NIL
	           : columns_named(relid, array_to_strings(PG_GETARG_DATUM(position), name));
}

static bool
is_sortable(Column column)
{
	return OidIsValid(lookup_type_cache(column_base_type(column), TYPECACHE_CMP_PROC)->cmp_proc);
}

static List *
require_sortable(List *columns, const char *argument)
{
	foreach_ptr(Column, column, columns)
		if (!is_sortable(*column))
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			        errmsg("column %s of type %s cannot be in \"%s\"", column_label(*column),
			               format_type_be(column_base_type(*column)), argument),
			        errhint("Use columns that can be sorted."));
	return columns;
}

static bool
is_identity(Column column)
{
	HeapTuple tuple = SearchSysCacheCopyAttNum(column.relid, column.attnum);

	return ((Form_pg_attribute) GETSTRUCT(tuple))->attidentity != '\0';
}

/* As those of serial and identity columns do. */
static bool
comes_from_sequence(Column column)
{
	foreach_ptr(FormData_pg_depend, dependent, dependents_of(RelationRelationId, column.relid))
		if (dependent->refobjsubid == column.attnum && dependent->classid == RelationRelationId &&
		    get_rel_relkind(dependent->objid) == RELKIND_SEQUENCE)
			return true;
	return false;
}

/* What the catalog and the other arguments say against learning from a column; NULL if nothing. */
static const char *
why_unused(const FindArguments *arguments, const List *key, Column column)
{
	if (columns_contain(key, column))
		return "It is part of the key.";
	if (columns_contain(arguments->call.within, column))
		return "Rows are compared only where it is equal.";
	if (columns_contain(arguments->call.source, column))
		return "It names the source.";
	if (arguments->are_named)
		return "It is not among the columns that were named.";
	if (!arguments->learns)
		return "Only the condition links rows.";
	if (comes_from_sequence(column))
		return "It is a serial number.";
	if (get_attgenerated(column.relid, column.attnum))
		return "It is computed from other columns.";
	if (!is_comparable_type(column_base_type(column)))
		return "Its type is compared, as text, only if the column is named.";
	if (list_length(arguments->call.columns) >= MOST_PROFILED)
		return "Only the first " CppAsString2(MOST_PROFILED) " columns are looked at.";
	return NULL;
}

static void
choose_columns(FindArguments *arguments, const List *key)
{
	foreach_ptr(Column, column, columns_of(arguments->call.relid))
	{
		const char *note = columns_contain(arguments->call.columns, *column)
		                       ? NULL
		                       : why_unused(arguments, key, *column);

		if (note == NULL)
			arguments->call.columns = columns_add(arguments->call.columns, *column);
		else
			arguments->notes =
				lappend(lappend(arguments->notes, column_name(*column)), pstrdup(note));
	}
}

static char *
default_match(const DeduplicationCall *call, const List *key)
{
	List *spared = list_concat(list_concat(list_concat_copy(key, call->within), call->source),
	                           master_columns(call->relid, call->master));
	List *matched = NIL;

	foreach_ptr(Column, column, columns_of(call->relid))
		if (!columns_contain(spared, *column) && is_sortable(*column) && !is_identity(*column) &&
		    !get_attgenerated(column->relid, column->attnum))
			matched = lappend(matched, column);
	if (matched == NIL)
		ereport(
			ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("\"%s\" has no column on which the rows of an entity could agree",
		           get_rel_name(call->relid)),
			errdetail(
				"The key is left out, as are generated columns and those that \"within\", \"source\" and \"master\" name."),
			errhint("Name one in \"match\"."));
	return columns_sql(matched, "");
}

static bool
is_row_reference(const Node *node, const char *name)
{
	const List *fields =
		node != NULL && IsA(node, ColumnRef) ? ((const ColumnRef *) node)->fields : NIL;

	return list_length(fields) == 1 && IsA(linitial(fields), String) &&
	       strcmp(strVal(linitial(fields)), name) == 0;
}

/* Whether it is just l = r, which means exact copies. */
static bool
compares_whole_rows(const char *condition)
{
	const A_Expr *comparison = (const A_Expr *) parse_expression(condition, "condition");

	return IsA(comparison, A_Expr) &&
	       (comparison->kind == AEXPR_OP || comparison->kind == AEXPR_NOT_DISTINCT) &&
	       strcmp(strVal(llast(comparison->name)), "=") == 0 &&
	       ((is_row_reference(comparison->lexpr, "l") &&
	         is_row_reference(comparison->rexpr, "r")) ||
	        (is_row_reference(comparison->lexpr, "r") && is_row_reference(comparison->rexpr, "l")));
}

/* In arrays, NULLs are equal, and the join can still hash. */
static char *
whole_row_condition(const DeduplicationCall *call, const List *key)
{
	List *equalities = NIL;

	foreach_ptr(Column, column, columns_of(call->relid))
	{
		const char *name = quote_identifier(column_name(*column));
		const char *cast = is_sortable(*column) && !type_is_array(column_base_type(*column))
		                       ? ""
		                       : "::pg_catalog.text";

		if (!columns_contain(key, *column) && !columns_contain(call->source, *column) &&
		    !comes_from_sequence(*column))
			equalities = lappend(equalities,
			                     psprintf("ARRAY[l.%s%s] = ARRAY[r.%s%s]", name, cast, name, cast));
	}
	return equalities != NIL ? join_strings(equalities, " AND ") : "false";
}

static List *
declared_key(FunctionCallInfo fcinfo, RuleSet *ruleset, Oid relid)
{
	Key key;

	if (!PG_ARGISNULL(KEY_ARGUMENT))
		declare_key(ruleset, relid, array_to_strings(PG_GETARG_DATUM(KEY_ARGUMENT), "key"));
	ruleset->keys = load_keys(ruleset);
	key = relation_key(ruleset, relid);
	if (key.kind == KEY_NONE)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("relation \"%s\" has no key", get_rel_name(relid)),
		        errdetail("Entities are stored by the keys of their rows."),
		        errhint("Name the columns that identify a row, as in key => '{id}'."));
	if (key.kind == KEY_POSITION)
		ereport(NOTICE,
		        errmsg("\"%s\" has no key, so its rows are known by their positions",
		               get_rel_name(relid)),
		        errdetail("A row that is updated or moved counts as a new one."),
		        errhint("For ids that last, add a primary key, or pass the argument \"key\"."));
	return key.columns;
}

FindArguments
read_find_arguments(FunctionCallInfo fcinfo, RuleSet *ruleset)
{
	Oid relid = DatumGetObjectId(required_arg(fcinfo, RELATION_ARGUMENT, "relation"));
	FindArguments arguments = {.call = {.relid = relid,
	                                    .condition = optional_text(fcinfo, CONDITION_ARGUMENT),
	                                    .master = optional_text(fcinfo, MASTER_ARGUMENT)},
	                           .match = optional_text(fcinfo, MATCH_ARGUMENT),
	                           .are_named = !PG_ARGISNULL(COLUMNS_ARGUMENT)};
	DeduplicationCall *call = &arguments.call;
	List *key;

	require_rule_relation(relid);
	key = declared_key(fcinfo, ruleset, relid);
	call->key = column_nth(key, 0).attnum > 0 ? key : NIL;
	call->columns = columns_argument(fcinfo, COLUMNS_ARGUMENT, "columns", relid);
	call->within =
		require_sortable(columns_argument(fcinfo, WITHIN_ARGUMENT, "within", relid), "within");
	call->must_agree = require_sortable(
		columns_argument(fcinfo, MUST_AGREE_ARGUMENT, "must_agree", relid), "must_agree");
	if (!PG_ARGISNULL(SOURCE_ARGUMENT))
		call->source = require_sortable(
			columns_named(relid, list_make1(NameStr(*PG_GETARG_NAME(SOURCE_ARGUMENT)))), "source");
	if (arguments.are_named && call->columns == NIL && call->condition == NULL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("argument \"columns\" is empty"),
		        errhint("Name a column, or leave the argument out to have them chosen."));
	if (list_length(call->columns) > MAX_FIELDS)
		ereport(ERROR, errcode(ERRCODE_TOO_MANY_COLUMNS),
		        errmsg("argument \"columns\" can name at most %d columns", MAX_FIELDS),
		        errhint("Name those that best tell the rows apart."));
	if (arguments.match != NULL && arguments.match[0] == '{')
		ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR), errmsg("argument \"match\" is not an array"),
		        errhint("List the columns with commas, as in match => 'phone, street'."));
	arguments.learns = call->condition == NULL || call->columns != NIL;
	choose_columns(&arguments, key);
	if (call->condition != NULL && compares_whole_rows(call->condition))
		call->condition = whole_row_condition(call, key);
	if (arguments.match == NULL || strcmp(arguments.match, "*") == 0)
		arguments.match = default_match(call, key);
	return arguments;
}
