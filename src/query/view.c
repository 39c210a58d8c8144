/*
 * view.c
 *	  Resolved views.
 *
 * A resolved view is an ordinary view over the rewritten query.  The query as written is kept in
 * the store, as the view's definition:
 *		SELECT ruleset, EXISTS (query), EXISTS (a copy of each view that was expanded)
 * After any change to the catalogs it is analysed again, and the view fails if its SQL no longer
 * fits the rules.
 *
 * Functions in a view run as the reader, who may have no right to the tables.  So the view's calls
 * carry a pass: a constant that names the definition, and that only its owner can write.  With it
 * they check the rights of that owner instead, and under security_invoker the reader's as well.
 * Row-level security then chooses the rows from which the view is computed.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_class.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/rel.h"
#include "utils/rls.h"

#include "base/cache.h"
#include "base/call.h"
#include "base/family.h"
#include "base/memory.h"
#include "base/system.h"
#include "base/text.h"
#include "query/definition.h"
#include "query/keyed.h"
#include "query/refusals.h"
#include "query/statement.h"
#include "query/view.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "rules/store.h"
#include "stored/storage.h"

enum
{
	RULESET_OUTPUT,
	QUERY_OUTPUT,
	FIRST_VIEW_OUTPUT
};

/* The name of that output tells a view whose SQL has one of the methods of release 0.1. */
#define RULESET_NAME_IN_0_1 "ruleset"

/* The definition, with the outputs that the head of this file shows. */
static Query *
definition_query(const Analysis *analysis)
{
	List *outputs =
		list_make2(psprintf("%s AS %s", quote_literal_cstr(analysis->ruleset->name),
	                        analysis->as_in_0_1 ? RULESET_NAME_IN_0_1 : "rule_set"),
	               psprintf("EXISTS (%s) AS query", query_text(copyObjectImpl(analysis->query))));

	foreach_oid(view, analysis->views)
		outputs = lappend(outputs, psprintf("EXISTS (%s) AS view%d", query_text(store_read(view)),
		                                    list_length(outputs)));
	return analyze_select(member_select(join_strings(outputs, ", "), NULL), "");
}

static Query *
stored_subquery(Oid definition, const Query *stored, int position)
{
	return (Query *) ((SubLink *) store_output(definition, stored, position, T_SubLink))->subselect;
}

static Analysis *
analyze_definition(Oid definition, const Query *stored)
{
	return analyze_for_view(
		ruleset_load(store_text(definition, stored, RULESET_OUTPUT)),
		stored_subquery(definition, stored, QUERY_OUTPUT),
		strcmp(get_attname(definition, RULESET_OUTPUT + 1, false), RULESET_NAME_IN_0_1) == 0);
}

/* A resolved view as it is cached. */
typedef struct LoadedView
{
	const Writer *writer;   /* written out, so that it has its sources and assumptions */
	const RowSource *keyed; /* see keyed.h */
	bool is_invoker;        /* it, or a view that it reads through, has security_invoker */
	bool obeys_rls; /* it has that itself, so that even the tables that it names are filtered */
} LoadedView;

/* A view that has no barrier hides no row, since its query has no condition. */
static char *
write_definition(LoadedView *view, Oid definition, const Query *stored, bool *needs_barrier)
{
	Analysis *analysis = analyze_definition(definition, stored);
	Writer *writer = writer_create(analysis, relation_sql(definition));
	char *keyed;
	char *general;

	view->writer = writer;
	view->keyed = extension_is_updated() ? keyed_source(analysis) : NULL;
	keyed = view->keyed != NULL ? write_keyed_select(writer, view->keyed) : NULL;
	*needs_barrier = keyed == NULL || analysis->query->jointree->quals != NULL;
	general = write_statement(writer, NULL);
	return keyed != NULL ? keyed : general;
}

static void
require_source_rights(const Writer *writer)
{
	require_answerable(writer->analysis, GetUserId());
	foreach_ptr(RowSource, source, writer->sources)
		require_readable(writer->analysis->ruleset, GetUserId(), source->columns);
}

SQL_FUNCTION(mdclean_create_resolved_view)
{
	RangeVar *name =
		makeRangeVarFromNameList(qualified_name_list(required_text_arg(fcinfo, 0, "view_name")));
	char *text = required_text_arg(fcinfo, 1, "query");
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 2, "ruleset"));
	LoadedView written = {0};
	bool needs_barrier;
	char *statement;
	Query *query;
	Oid definition;
	Oid schema;
	Oid view;

	PreventCommandIfReadOnly("mdclean.create_resolved_view()");
	schema = RangeVarGetCreationNamespace(name);
	query = definition_query(
		analyze_query(ruleset, analyze_select(parse_select(text), text), RESOLVED_ANSWERS));
	view = get_relname_relid(name->relname, schema);
	definition = definition_of_view(view);
	if (OidIsValid(definition) && has_privs_of_role(GetUserId(), relation_owner(definition)) &&
	    store_holds(definition, query, 0))
		PG_RETURN_OID(view);
	definition = definition_create(query, isAnyTempNamespace(schema));
	statement = write_definition(&written, definition, store_read(definition), &needs_barrier);
	require_source_rights(written.writer);
	SPI_connect();
	SPI_execute(psprintf("CREATE VIEW %s %s AS %s",
	                     quote_qualified_identifier(get_namespace_name(schema), name->relname),
	                     needs_barrier ? "WITH (security_barrier)" : "", statement),
	            false, 0);
	SPI_finish();
	view = get_relname_relid(name->relname, schema);

	/* No event trigger fires when a session ends. */
	if (isAnyTempNamespace(schema))
		recordDependencyOn(&(ObjectAddress){RelationRelationId, definition},
		                   &(ObjectAddress){RelationRelationId, view}, DEPENDENCY_AUTO);
	PG_RETURN_OID(view);
}

/* The names of a view's outputs can change without its query changing. */
static char *
anonymous_text(Query *query)
{
	foreach_node(Query, part, all_queries(query))
		foreach_node(TargetEntry, entry, part->targetList)
			entry->resname = NULL;
	return query_text(query);
}

/* Whether the views that the query expands to today are those that the definition has copies of. */
static bool
views_are_as_stored(Oid definition, const Query *stored, const List *views)
{
	if (list_length(stored->targetList) != FIRST_VIEW_OUTPUT + list_length(views))
		return false;
	for (int i = 0; i < list_length(views); i++)
		if (strcmp(anonymous_text(store_read(list_nth_oid(views, i))),
		           anonymous_text(stored_subquery(definition, stored, FIRST_VIEW_OUTPUT + i))) != 0)
			return false;
	return true;
}

pg_noreturn static void
report_outdated(Oid definition, const char *cause)
{
	Query *stored = store_read(definition);

	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("the resolved view was written for %s that have since changed", cause),
		errhint(
			"Drop the view, and call mdclean.create_resolved_view() again with the query %s and the rule set %s.",
			quote_literal_cstr(query_text(stored_subquery(definition, stored, QUERY_OUTPUT))),
			quote_literal_cstr(store_text(definition, stored, RULESET_OUTPUT))));
}

static int
count_security_invokers(const List *views)
{
	int count = 0;

	foreach_oid(view, views)
	{
		Relation relation = try_relation_open(view, AccessShareLock);

		if (relation == NULL)
			continue;
		count += relation->rd_rel->relkind == RELKIND_VIEW && RelationHasSecurityInvoker(relation);
		relation_close(relation, NoLock);
	}
	return count;
}

/* Builds a LoadedView for the cache.  *relids gets the relations that it depends on. */
static void *
load_definition(const void *argument, List **relids)
{
	Oid definition = require_definition(*(const Oid *) argument);
	Query *stored = store_read(definition);
	List *users = definition_views(definition);
	LoadedView *view = new_object(LoadedView);
	const Analysis *analysis;
	bool needs_barrier;

	write_definition(view, definition, stored, &needs_barrier);
	analysis = view->writer->analysis;
	if (!views_are_as_stored(definition, stored, analysis->views))
		report_outdated(definition, "views");
	*relids =
		list_concat(list_make2_oid(definition, analysis->ruleset->root_view), analysis->views);
	foreach_oid(relid, analysis->ruleset->relids)
		*relids = list_concat(*relids, lock_tables_under(relid));
	*relids = list_concat(*relids, storage_locks(analysis->ruleset));
	view->is_invoker = count_security_invokers(list_concat_copy(users, analysis->views)) > 0;
	view->obeys_rls = users != NIL && count_security_invokers(users) == list_length(users);
	return view;
}

/* The role and the path decide which tables the body of an SQL function names. */
static const LoadedView *
cached_view(Oid definition)
{
	return cached(psprintf("view %u %u %s", definition, GetUserId(), namespace_search_path),
	              load_definition, &definition);
}

void
lock_resolved_view(Oid definition)
{
	cached_view(definition);
}

static const RowSource *
numbered_source(const LoadedView *view, int number)
{
	if (number == KEYED_SOURCE)
		return view->keyed;
	return number >= 1 && number <= list_length(view->writer->sources)
	           ? list_nth(view->writer->sources, number - 1)
	           : NULL;
}

/* Whether the view must be computed from only the rows that the current user can see. */
static bool
is_for_tenant(const LoadedView *view)
{
	foreach_oid(relid, view->obeys_rls ? view->writer->analysis->ruleset->relids : NIL)
		if (check_enable_rls(relid, InvalidOid, true) == RLS_ENABLED)
			return true;
	return false;
}

const RowSource *
view_source(Oid definition, int number, const RuleSet **ruleset)
{
	const LoadedView *view = cached_view(definition);

	*ruleset = view->writer->analysis->ruleset;
	return is_for_tenant(view) ? NULL : numbered_source(view, number);
}

/*
 * The cached view, once the rights are checked.  Neither they nor the settings are cached.  A
 * tenant has an entry of its own, so that no other role's read can meet its row_reader.
 */
static const LoadedView *
view_to_read(Oid definition)
{
	const LoadedView *view = cached_view(definition);
	bool for_tenant = is_for_tenant(view);
	RuleSet *ruleset;

	if (for_tenant)
		view = cached(psprintf("view %u for %u", definition, GetUserId()), load_definition,
		              &definition);
	ruleset = unconstify(RuleSet *, view->writer->analysis->ruleset);
	ruleset->caller_settings = value_settings_save();
	if (for_tenant)
	{
		ruleset->row_reader = GetUserId();
		ruleset->row_reader_path = pstrdup(namespace_search_path);
	}
	require_answerable(view->writer->analysis, relation_owner(definition));
	if (view->is_invoker)
		require_source_rights(view->writer);
	return view;
}

static void
require_assumptions(const LoadedView *view, Oid definition, const char *assumptions)
{
	if (strcmp(view->writer->assumptions.data, assumptions) != 0)
		report_outdated(definition, "rules, or for a version of mdclean,");
}

SQL_FUNCTION(mdclean_view_is_current)
{
	Oid definition = DatumGetObjectId(required_arg(fcinfo, 0, "definition"));
	const LoadedView *view = view_to_read(definition);

	require_assumptions(view, definition, required_text_arg(fcinfo, 1, "assumptions"));
	foreach_ptr(Shape, shape, view->writer->analysis->arms)
		require_current_direct_reads(shape->query);
	PG_RETURN_BOOL(true);
}

SQL_FUNCTION(mdclean_view_rows)
{
	Oid relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation"));
	Oid definition = DatumGetObjectId(required_arg(fcinfo, 1, "pass"));
	int32 number = DatumGetInt32(required_arg(fcinfo, 2, "source"));
	const LoadedView *view = view_to_read(definition);
	const RowSource *source = numbered_source(view, number);

	if (source == NULL || source->relid != relid)
		report_outdated(definition, "rules");
	return_source_rows(fcinfo, view->writer->analysis->ruleset, source, relation_owner(definition));
	return (Datum) 0;
}

/* The third argument names the definition again, since only a regclass makes a view depend on it.
 */
SQL_FUNCTION(mdclean_certain_rows)
{
	Oid relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation"));
	Oid definition = DatumGetObjectId(required_arg(fcinfo, 1, "pass"));
	const LoadedView *view = view_to_read(definition);

	require_assumptions(view, definition, required_text_arg(fcinfo, 3, "assumptions"));
	if (view->keyed == NULL || view->keyed->relid != relid)
		report_outdated(definition, "a table and a primary key");
	return_source_rows(fcinfo, view->writer->analysis->ruleset, view->keyed,
	                   relation_owner(definition));
	return (Datum) 0;
}

SQL_FUNCTION(mdclean_pass_in)
{
	Oid definition =
		require_definition(DatumGetObjectId(DirectFunctionCall1(regclassin, PG_GETARG_DATUM(0))));

	if (!has_privs_of_role(GetUserId(), relation_owner(definition)))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		        errmsg("only the owner of a resolved view can write its pass"),
		        errhint("Select from the view."));
	PG_RETURN_OID(definition);
}

SQL_FUNCTION(mdclean_pass_out)
{
	return DirectFunctionCall1(regclassout, PG_GETARG_DATUM(0));
}
