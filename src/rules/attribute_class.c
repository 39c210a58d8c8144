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
	foreach_ptr(Rule, rule, group->rules)
	{
		attributes->is_read |= columns_common(rule->reads, columns) != NIL;
		if (columns_common(rule->writes, columns) != NIL && rule_reads_changeable(group, rule))
			attributes->is_static = false;
	}
	return attributes;
}

List *
form_attribute_classes(RuleGroup *group)
{
	const List *columns = group->changeable;
	UnionFind sets = union_find_create(list_length(columns));

	List *classes = NIL;

	foreach_ptr(Rule, rule, group->rules)
		foreach_ptr(Match, match, rule->matches)
			union_find_unite(&sets, columns_position(columns, match->columns[LEFT]),
			                 columns_position(columns, match->columns[RIGHT]));
	foreach_ptr(List, members, union_find_partition(&sets, columns))
		classes = lappend(classes, make_attribute_class(group, members));
	return classes;
}
