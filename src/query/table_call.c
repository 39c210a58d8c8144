/*
 * table_call.c
 *	  Tells the planner which table a function in FROM stands for.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "query/table_call.h"
#include "query/view.h"
#include "rules/store.h"
#include "scan/restriction.h"
#include "source/stored_ruleset.h"
#include "stored/storage.h"

/* Our functions are known by their support function, which only a superuser can attach. */
FuncExpr *
table_rows_call(const RangeTblEntry *entry)
{
	Node *call = entry->rtekind == RTE_FUNCTION && !entry->funcordinality &&
	                     list_length(entry->functions) == 1
	                 ? linitial_node(RangeTblFunction, entry->functions)->funcexpr
	                 : NULL;
	Oid support = call != NULL && IsA(call, FuncExpr)
	                  ? get_func_support(((const FuncExpr *) call)->funcid)
	                  : InvalidOid;

	return OidIsValid(support) &&
	               get_func_namespace(support) == get_namespace_oid("mdclean", true) &&
	               strcmp(get_func_name(support), "table_rows_support") == 0
	           ? (FuncExpr *) call
	           : NULL;
}

/* 0 if it is NULL. */
static Datum
argument(const FuncExpr *call, int position)
{
	const Const *constant = list_nth_node(Const, call->args, position);

	return constant->constisnull ? 0 : constant->constvalue;
}

static const RuleSet *
ruleset_argument(const FuncExpr *call, int position)
{
	Datum name = argument(call, position);

	return name != 0 ? stored_ruleset(TextDatumGetCString(name)) : NULL;
}

static void
describe_whole_rows(const FuncExpr *call, TableCall *described)
{
	described->ruleset = ruleset_argument(call, 1);
	described->relid = get_typ_typrelid(exprType(linitial(call->args)));
	if (OidIsValid(described->relid))
		described->outputs = outputs_by_number(columns_of(described->relid));
}

static void
describe_voted_rows(const FuncExpr *call, TableCall *described)
{
	RowSource source = {.kind = VOTED_ROWS, .relid = DatumGetObjectId(argument(call, 0))};

	described->ruleset = ruleset_argument(call, 2);
	described->relid = source.relid;
	if (described->ruleset == NULL || argument(call, 1) == 0 ||
	    !list_member_oid(described->ruleset->relids, source.relid))
		return;
	source.columns = columns_named(source.relid, array_to_strings(argument(call, 1), "columns"));
	described->outputs = source_outputs(described->ruleset, &source);
}

static void
describe_view_rows(const FuncExpr *call, int number, TableCall *described)
{
	Oid definition = DatumGetObjectId(argument(call, 1));
	const RowSource *source =
		OidIsValid(definition) ? view_source(definition, number, &described->ruleset) : NULL;

	if (source == NULL || (source->kind != VOTED_ROWS && source->kind != CERTAIN_ROWS) ||
	    storage_of(described->ruleset)->obstacle != NULL)
		return;
	described->relid = source->relid;
	described->outputs = source_outputs(described->ruleset, source);
	described->reader = relation_owner(definition);
}

bool
returns_row_type(const FuncExpr *call)
{
	const char *name = get_func_name(call->funcid);

	return strcmp(name, "resolved_rows") == 0 || strcmp(name, "golden_rows") == 0;
}

bool
describe_table_call(const FuncExpr *call, TableCall *described)
{
	const char *name = get_func_name(call->funcid);

	*described = (TableCall){.reader = GetUserId()};
	foreach_ptr(Node, given, call->args)
		if (!IsA(given, Const))
			return false;
	if (returns_row_type(call))
		describe_whole_rows(call, described);
	else if (strcmp(name, "voted_rows") == 0)
		describe_voted_rows(call, described);
	else if (strcmp(name, "view_rows") == 0)
		describe_view_rows(call, DatumGetInt32(argument(call, 2)), described);
	else if (strcmp(name, "certain_rows") == 0)
		describe_view_rows(call, KEYED_SOURCE, described);
	return described->ruleset != NULL && described->outputs != NIL &&
	       list_member_oid(described->ruleset->relids, described->relid);
}
