/*
 * write.c
 *	  Creates, replaces and drops one view of a resolved schema.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/spi.h"
#include "query/tree.h"
#include "rules/fragment.h"
#include "rules/store.h"
#include "schema/current.h"
#include "schema/view_sql.h"
#include "schema/write.h"

void
drop_schema_view(Oid view)
{
	run_sql(psprintf("DROP VIEW %s", relation_sql(view)), NULL, NULL);
}

/* CREATE OR REPLACE VIEW keeps what depends on a view, but can only add columns at its end. */
static bool
can_replace(Oid view, const Query *query)
{
	foreach_ptr(Column, column, columns_of(view))
	{
		const Var *old = column_var(*column, 1);
		const TargetEntry *output;

		if (column->attnum > list_length(query->targetList))
			return false;
		output = list_nth(query->targetList, column->attnum - 1);
		if (strcmp(column_name(*column), output->resname) != 0 ||
		    old->vartype != exprType((Node *) output->expr) ||
		    old->vartypmod != exprTypmod((Node *) output->expr) ||
		    old->varcollid != exprCollation((Node *) output->expr))
			return false;
	}
	return true;
}

bool
write_schema_view(const SchemaCall *call, const SchemaView *view)
{
	char *table = get_rel_name(view->relid);
	char *name = quote_qualified_identifier(get_namespace_name(call->schema), table);
	char *select = psprintf("%s WHERE %s", view_select_sql(call, view), check_sql(call, view));
	Query *query = analyze_select(parse_select(select), select);
	Oid existing = get_relname_relid(table, call->schema);

	if (OidIsValid(existing) && !is_schema_view(existing, call->ruleset))
		ereport(ERROR, errcode(ERRCODE_DUPLICATE_TABLE), errmsg("relation %s already exists", name),
		        errdetail("It is not a view that this function has made for rule set \"%s\".",
		                  call->ruleset),
		        errhint("Name a new schema."));
	if (OidIsValid(existing) && strcmp(query_text(store_read(existing)), query_text(query)) == 0)
		return false;
	if (OidIsValid(existing) && !can_replace(existing, query))
		drop_schema_view(existing);
	run_sql(psprintf("CREATE OR REPLACE VIEW %s WITH (security_invoker) AS %s; "
	                 "COMMENT ON VIEW %s IS 'mdclean: " CAUTION "'",
	                 name, select, name),
	        NULL, NULL);

	/* One that was replaced keeps its grants, and its owner may have narrowed them. */
	if (get_relname_relid(table, call->schema) != existing)
		run_sql(psprintf("GRANT SELECT ON %s TO PUBLIC", name), NULL, NULL);
	return true;
}
