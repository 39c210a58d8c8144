/*
 * attribute_class.c
 *	  The columns that share their values, and the type in which those are compared.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_attribute.h"
#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

#include "base/memory.h"
#include "rules/attribute_class.h"
#include "rules/group.h"
#include "rules/policy.h"
#include "rules/winner.h"

bool
can_be_matched(Column column)
{
	Form_pg_attribute attribute =
		(Form_pg_attribute) GETSTRUCT(SearchSysCacheCopyAttNum(column.relid, column.attnum));

	return !attribute->attgenerated && !attribute->attidentity &&
	       OidIsValid(lookup_type_cache(attribute->atttypid, TYPECACHE_CMP_PROC)->cmp_proc);
}

static void
require_changeable(Column column)
{
	HeapTuple tuple = SearchSysCacheCopyAttNum(column.relid, column.attnum);
	Form_pg_attribute attribute = (Form_pg_attribute) GETSTRUCT(tuple);

	if (attribute->attgenerated || attribute->attidentity)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot match %s column %s",
		               attribute->attgenerated ? "generated" : "identity", column_label(column)),
		        errdetail("Its values are not for an update to choose."),
		        errhint("Match only ordinary columns."));
	if (!OidIsValid(lookup_type_cache(attribute->atttypid, TYPECACHE_CMP_PROC)->cmp_proc))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot match column %s of type %s", column_label(column),
		               format_type_be(attribute->atttypid)),
		        errdetail("Counting votes needs an equality and an order, which the type lacks."),
		        errhint("Keep the values in a type that has them, such as text or jsonb."));
}

/*
 * The type must be one that every column's values turn into unasked, and can be turned back from.
 */
static Oid
common_type(const List *columns)
{
	List *vars = NIL;
	Oid common;

	foreach_ptr(Column, column, columns)
	{
		Var *var = column_var(*column, 1);

		var->vartype = getBaseType(var->vartype);
		vars = lappend(vars, var);
	}
	common = select_common_type(NULL, vars, NULL, NULL);

	/* varchar casts to char(n) too, which would take the meaning out of its trailing spaces. */
	foreach_node(Var, var, vars)
		if (common == BPCHAROID && var->vartype != BPCHAROID)
			common = TEXTOID;

	foreach_node(Var, var, vars)
		if (!OidIsValid(common) || !can_coerce_type(1, &var->vartype, &common, COERCION_IMPLICIT) ||
		    !can_coerce_type(1, &common, &var->vartype, COERCION_ASSIGNMENT))
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			        errmsg("matched columns %s have no common type", columns_label(columns)),
			        errhint("Give them one type, or types that convert to each other."));
	return common;
}

/* As in SQL, a column's own collation goes before the default. */
static Oid
common_collation(const List *columns)
{
	Oid common = InvalidOid;

	foreach_ptr(Column, column, columns)
	{
		Oid collation = column_var(*column, 1)->varcollid;

		if (!OidIsValid(common) || common == DEFAULT_COLLATION_OID)
			common = collation;
		else if (collation != common && collation != DEFAULT_COLLATION_OID)
			ereport(ERROR, errcode(ERRCODE_COLLATION_MISMATCH),
			        errmsg("matched columns %s have different collations", columns_label(columns)),
			        errhint("Give them one collation."));
	}
	return common;
}

static AttributeClass *
make_attribute_class(RuleGroup *group, List *columns)
{
	AttributeClass *attributes = new_object(AttributeClass);

	foreach_ptr(Column, column, columns)
		require_changeable(*column);
	attributes->group = group;
	attributes->columns = columns;
	attributes->type = common_type(columns);
	attributes->collation = common_collation(columns);
	attributes->ranking = common_ranking(group->ruleset, columns);
	foreach_ptr(Column, column, columns)
		if (attributes->winner == NULL)
			attributes->winner = ruleset_winner(group->ruleset, *column);
	attributes->is_static = true;
	foreach_ptr(Column, column, columns)
		foreach_ptr(Rule, rule, ruleset_writers(group->ruleset, *column))
			attributes->is_static &= !ruleset_changes_any(group->ruleset, rule->reads);
	return attributes;
}

/* The columns that rules match with this one, directly or not, by name.  Adds them to seen. */
static List *
matched_with(const RuleSet *ruleset, Column *first, ColumnMap *seen)
{
	List *columns = columns_add_unseen(NIL, list_make1(first), seen);

	for (int i = 0; i < list_length(columns); i++)
		foreach_ptr(Rule, rule, ruleset_writers(ruleset, column_nth(columns, i)))
			foreach_ptr(Match, match, rule->matches)
				for (Side side = LEFT; side <= RIGHT; side++)
					if (column_equal(match->columns[side], column_nth(columns, i)) &&
					    column_map_get(seen, match->columns[!side]) == NULL)
						columns =
							columns_add_unseen(columns, list_make1(&match->columns[!side]), seen);
	list_sort(columns, column_order);
	return columns;
}

List *
form_attribute_classes(RuleGroup *group, const List *columns)
{
	ColumnMap *seen = column_map_create();
	ColumnMap *class_of = column_map_create();
	List *classes = NIL;

	foreach_ptr(Column, column, columns)
		if (column_map_get(seen, *column) == NULL)
			classes = lappend(
				classes, make_attribute_class(group, matched_with(group->ruleset, column, seen)));
	foreach_ptr(AttributeClass, attributes, classes)
		foreach_ptr(Column, column, attributes->columns)
			*column_map_place(class_of, *column) = attributes;
	foreach_ptr(Rule, rule, group->rules)
		foreach_ptr(Column, column, rule->reads)
		{
			AttributeClass *attributes = column_map_get(class_of, *column);

			if (attributes != NULL)
				attributes->is_read = true;
		}
	return classes;
}
