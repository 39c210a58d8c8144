/*
 * refusals.c
 *	  Refuses the queries that have no answers in an MRI, or could read dirty data unseen.
 */
#include "postgres.h"

#include "catalog/namespace.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_language.h"
#include "catalog/pg_proc.h"
#include "access/htup_details.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "base/family.h"
#include "base/system.h"
#include "base/text.h"
#include "query/expand.h"
#include "query/function_body.h"
#include "query/refusals.h"
#include "rules/lost.h"
#include "scan/restriction.h"

typedef struct Check
{
	const RuleSet *ruleset;
	const char *function; /* whose body is being checked; NULL in the user's own query */
	List **seen;          /* see has_supported_body() */
} Check;

static void check_query(Check *check, Query *query);

pg_noreturn static void
refuse(const char *what, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg("cannot answer a query with %s", what), errhint("%s", hint));
}

/*
 * A function's body is not rewritten, so it runs on the dirty tables.  That is harmless as long as
 * it reads only what is the same in every MRI.
 */
static void
require_supported_statement(Query *statement, void *check)
{
	if (statement->commandType != CMD_SELECT)
		refuse(psprintf("function %s(), which runs a statement other than SELECT",
		                ((Check *) check)->function),
		       "Call it on the answers instead.");
	check_query(check, without_group_entries(statement));
}

/* Each body is checked once for each meaning that its names can have, which also ends recursion. */
static bool
has_supported_body(const Check *check, Oid function)
{
	Check inside = {
		.ruleset = check->ruleset, .function = get_func_name(function), .seen = check->seen};
	char *call = psprintf("%u %u %s", function, GetUserId(), namespace_search_path);

	if (strings_contain(*check->seen, call))
		return true;
	*check->seen = lappend(*check->seen, call);
	return visit_function_body(function, require_supported_statement, &inside);
}

static bool
require_supported_function(Oid function, void *check)
{
	Form_pg_proc form = catalog_row(PROCOID, function);
	char *name = NameStr(form->proname);
	bool is_compiled = form->prolang == INTERNALlanguageId || form->prolang == ClanguageId;

	if (form->provolatile == PROVOLATILE_VOLATILE)
		refuse(psprintf("volatile function %s()", name),
		       "Call it on the answers instead, or declare it STABLE or IMMUTABLE if it is.");
	if (form->provolatile != PROVOLATILE_IMMUTABLE &&
	    (function < FirstNormalObjectId ? strstr(name, "_to_xml") != NULL
	                                    : !is_compiled && !has_supported_body(check, function)))
		refuse(
			psprintf("function %s(), which may read the dirty tables", name),
			"Call it on the answers, write it in LANGUAGE sql with no polymorphic argument, or declare it IMMUTABLE if it reads no table.");
	return false;
}

static bool
require_supported_functions(Node *node, void *check)
{
	if (node == NULL || IsA(node, Query))
		return false;
	check_functions_in_node(node, require_supported_function, check);
	return expression_tree_walker(node, require_supported_functions, check);
}

static void
require_fixed_columns(const Check *check, const List *columns)
{
	foreach_ptr(Column, column, columns)
		if (!column_is_fixed(check->ruleset, *column))
			refuse(psprintf("function %s(), which reads the dirty values of %s", check->function,
			                column_label(*column)),
			       "Pass the column to it as an argument, or write out its query.");
}

static bool
inherits_from(Oid child, Oid parent)
{
	return list_member_oid(find_all_inheritors(parent, AccessShareLock, NULL), child);
}

/* A parent or a child of a rule's table shows its cells under another name. */
static void
require_no_overlap(const RuleSet *ruleset, const RangeTblEntry *entry, const List *columns)
{
	foreach_oid(relid, ruleset->relids)
	{
		bool overlaps = relid == entry->relid
		                    ? !entry->inh && find_inheritance_children(relid, NoLock) != NIL
		                    : inherits_from(entry->relid, relid) ||
		                          (entry->inh && inherits_from(relid, entry->relid));

		foreach_ptr(Column, column, overlaps ? columns : NIL)
			if (ruleset_attribute_class(ruleset,
			                            (Column){relid, get_attnum(relid, column_name(*column))}))
				refuse(psprintf("\"%s\", which has some of the rows of \"%s\"",
				                get_rel_name(entry->relid), get_rel_name(relid)),
				       "Read the table that the rules are on, as a whole.");
	}
}

static void
require_supported_level(Check *check, Query *query)
{
	const RuleSet *ruleset = check->ruleset;

	if (query->commandType != CMD_SELECT)
		refuse("a statement that changes data", "Pass a query that only reads.");
	if (query->rowMarks != NIL)
		refuse("FOR UPDATE or FOR SHARE",
		       "Resolved answers are not rows that can be locked; leave the clause out.");
	query_tree_walker(query, require_supported_functions, check, 0);
	for (int i = 1; i <= list_length(query->rtable); i++)
	{
		RangeTblEntry *entry = rt_fetch(i, query->rtable);
		Query *view = plain_view_query(ruleset, entry);

		if (entry->tablesample != NULL)
			refuse("TABLESAMPLE", "Sample the answers instead.");
		if (entry->rtekind == RTE_RELATION)
			require_no_lost_rule(ruleset, entry->relid);
		if (view != NULL)
			check_query(check, view);
		else if (entry->rtekind == RTE_RELATION)
		{
			List *columns = entry_columns(query, i);

			require_no_overlap(ruleset, entry, columns);
			if (check->function != NULL)
				require_fixed_columns(check, columns);
		}
	}
}

static void
check_query(Check *check, Query *query)
{
	check_stack_depth();

	/* A join would count as reading all its columns.  Inside a function the tree is our own copy.
	 */
	if (check->function != NULL)
		flatten_joins(query);
	foreach_node(Query, part, all_queries(query))
		require_supported_level(check, part);
}

void
require_supported_query(const RuleSet *ruleset, Query *query)
{
	List *seen = NIL;

	check_query(&(Check){.ruleset = ruleset, .seen = &seen}, query);
}

void
require_current_direct_reads(Query *query)
{
	foreach_node(Query, part, all_queries(query))
		foreach_node(RangeTblEntry, entry, part->rtable)
			if (entry->rtekind == RTE_RELATION)
			{
				require_snapshot_rows(entry->relid);
				require_no_new_members(entry->relid);
			}
}
