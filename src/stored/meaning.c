/*
 * meaning.c
 *	  What stored results depend on beyond the rows and the rules.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_enum.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/system.h"
#include "rules/policy.h"
#include "rules/store.h"
#include "rules/winner.h"
#include "stored/meaning.h"

static int
label_order(const ListCell *a, const ListCell *b)
{
	float4 x = ((Form_pg_enum) lfirst(a))->enumsortorder;
	float4 y = ((Form_pg_enum) lfirst(b))->enumsortorder;

	return (x > y) - (x < y);
}

static void
describe_enum(Oid type, StringInfo description)
{
	CatCList *labels = SearchSysCacheList1(ENUMTYPOIDNAME, ObjectIdGetDatum(type));
	List *sorted = NIL;

	for (int i = 0; i < labels->n_members; i++)
		sorted = lappend(sorted, GETSTRUCT(&labels->members[i]->tuple));
	list_sort(sorted, label_order);
	foreach_ptr(FormData_pg_enum, label, sorted)
		appendStringInfoString(description, quote_literal_cstr(NameStr(label->enumlabel)));
	ReleaseSysCacheList(labels);
}

/* The types whose values a value of this one has inside it. */
static List *
inner_types(Oid type)
{
	Form_pg_type form = catalog_row(TYPEOID, type);
	List *types = NIL;

	switch (form->typtype)
	{
		case TYPTYPE_DOMAIN:
			return list_make1_oid(form->typbasetype);
		case TYPTYPE_RANGE:
			return list_make1_oid(get_range_subtype(type));
		case TYPTYPE_MULTIRANGE:
			return list_make1_oid(get_multirange_range(type));
		case TYPTYPE_COMPOSITE:
			foreach_ptr(Column, field, columns_of(form->typrelid))
				types = lappend_oid(types, get_atttype(field->relid, field->attnum));
			return types;
		default:
			return IsTrueArrayType(form) ? list_make1_oid(form->typelem) : NIL;
	}
}

/* Appends the labels and the fields that are anywhere inside the type, and returns its hazard. */
static TextHazard
describe_type(Oid type, StringInfo description)
{
	Form_pg_type form = catalog_row(TYPEOID, type);
	TextHazard hazard = TEXT_IS_STABLE;

	check_stack_depth();
	if (type < FirstGenbkiObjectId && strncmp(NameStr(form->typname), "reg", strlen("reg")) == 0)
		return TEXT_FOLLOWS_NAMES;
	if (form->typtype == TYPTYPE_ENUM)
		describe_enum(type, description);
	if (form->typtype == TYPTYPE_COMPOSITE)
		appendStringInfoString(description, columns_sql(columns_of(form->typrelid), ""));
	if (form->typtype == TYPTYPE_ENUM || form->typtype == TYPTYPE_COMPOSITE)
	{
		appendStringInfoChar(description, ';');
		hazard = TEXT_FOLLOWS_TYPES;
	}
	foreach_oid(inner, inner_types(type))
	{
		TextHazard within = describe_type(inner, description);

		hazard = Max(hazard, within);
	}
	return hazard;
}

TextHazard
text_hazard(Column column)
{
	return describe_type(get_atttype(column.relid, column.attnum), makeStringInfo());
}

/* Only a body that is kept as text: no dump changes that, and no rename. */
static bool
describe_function(Oid function, void *description)
{
	if (function >= FirstNormalObjectId)
		appendStringInfo(description, "%s;", catalog_text(PROCOID, function, Anum_pg_proc_prosrc));
	return false;
}

static bool
describe_functions(Node *node, void *description)
{
	if (node == NULL)
		return false;
	check_functions_in_node(node, describe_function, description);
	return expression_tree_walker(node, describe_functions, description);
}

char *
meaning_digest(const RuleSet *ruleset, const List *captures)
{
	StringInfo description = makeStringInfo();
	int level = settings_begin();

	settings_set("quote_all_identifiers", "off");
	foreach_ptr(Capture, capture, captures)
		foreach_ptr(Column, column, capture->watched)
			describe_type(get_atttype(column->relid, column->attnum), description);
	settings_end(level);
	foreach_ptr(Rule, rule, ruleset->rules)
	{
		describe_functions((Node *) rule->condition, description);
		foreach_ptr(Column, column, rule->writes)
			describe_functions((Node *) policy_inputs(ruleset, *column), description);
	}
	foreach_ptr(Winner, winner, ruleset->winners)
		describe_functions((Node *) winner->exprs, description);
	return description->len > 0 ? store_digest(description->data) : "";
}
