/*
 * store.c
 *	  Definitions kept as views.
 *
 * A view follows renames, guards its columns, and survives dump and upgrade.  These views belong
 * to their users and not to the extension, so pg_dump writes them like any other.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_rewrite.h"
#include "catalog/pg_type.h"
#include "catalog/toasting.h"
#include "commands/tablecmds.h"
#include "commands/view.h"
#include "common/cryptohash.h"
#include "common/sha2.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteHandler.h"
#include "rewrite/rewriteManip.h"
#include "rewrite/rewriteSupport.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/ruleutils.h"
#include "utils/syscache.h"

#include "base/attempt.h"
#include "base/column.h"
#include "base/session.h"
#include "base/spi.h"
#include "base/system.h"
#include "rules/fragment.h"
#include "rules/store.h"

/* Two labels and a word between them must fit a name. */
#define READABLE_CHARS 13
#define HASH_CHARS 12

Oid
store_namespace(void)
{
	return get_namespace_oid(STORE_SCHEMA, false);
}

static char *
in_hex(const uint8 *bytes, size_t count)
{
	char *hex = palloc0(2 * count + 1);

	hex_encode((const char *) bytes, count, hex);
	return hex;
}

/* Made from UTF-8, so that it is the same after a restore into another encoding. */
char *
store_digest(const char *text)
{
	const char *utf8 = GetDatabaseEncoding() == PG_SQL_ASCII
	                       ? text
	                       : pg_server_to_any(text, (int) strlen(text), PG_UTF8);
	pg_cryptohash_ctx *hash = pg_cryptohash_create(PG_SHA256);
	uint8 digest[PG_SHA256_DIGEST_LENGTH];

	if (pg_cryptohash_init(hash) < 0 ||
	    pg_cryptohash_update(hash, (const uint8 *) utf8, strlen(utf8)) < 0 ||
	    pg_cryptohash_final(hash, digest, sizeof(digest)) < 0)
		elog(ERROR, "could not hash a name: %s", pg_cryptohash_error(hash));
	pg_cryptohash_free(hash);
	return in_hex(digest, sizeof(digest));
}

char *
store_label_start(const char *text)
{
	return pnstrdup(text,
	                Min(strspn(text, "abcdefghijklmnopqrstuvwxyz0123456789_"), READABLE_CHARS));
}

char *
store_label(const char *text)
{
	return psprintf("%s_%.*s", store_label_start(text), HASH_CHARS, store_digest(text));
}

char *
store_unique_token(void)
{
	uint8 bytes[16];

	if (!pg_strong_random(bytes, sizeof(bytes)))
		elog(ERROR, "could not generate random values");
	return in_hex(bytes, sizeof(bytes));
}

static List *
column_definitions(const Query *query)
{
	List *definitions = NIL;

	foreach_node(TargetEntry, output, query->targetList)
	{
		Node *expr = (Node *) output->expr;

		if (!output->resjunk)
			definitions =
				lappend(definitions, makeColumnDef(output->resname, exprType(expr),
			                                       exprTypmod(expr), exprCollation(expr)));
	}
	return definitions;
}

static RangeVar *
name_in_store(const char *name)
{
	return makeRangeVar(STORE_SCHEMA, pstrdup(name), -1);
}

/* The superuser is only to be let into the schema: no expression is evaluated here. */
static Oid
define_relation(RangeVar *name, char kind, List *definitions, Oid owner)
{
	CreateStmt *create = makeNode(CreateStmt);
	SavedRole caller = role_switch(BOOTSTRAP_SUPERUSERID);
	Oid relid;

	create->relation = name;
	create->tableElts = definitions;
	create->accessMethod = kind == RELKIND_RELATION ? "heap" : NULL;
	create->oncommit = ONCOMMIT_NOOP;
	relid = DefineRelation(create, kind, owner, NULL, NULL).objectId;
	CommandCounterIncrement();
	role_end(caller);
	return relid;
}

/* As its owner, who need not be the role whose DDL has led here. */
static Oid
fill_view(Oid view, Query *query, bool replace)
{
	SavedRole caller = role_switch(relation_owner(view));

	StoreViewQuery(view, query, replace);
	CommandCounterIncrement();
	role_end(caller);
	return view;
}

Oid
store_create(const char *name, Query *query, Oid owner)
{
	return fill_view(
		define_relation(name_in_store(name), RELKIND_VIEW, column_definitions(query), owner), query,
		false);
}

/* Not as the superuser: a restricted operation may create nothing temporary. */
Oid
store_create_temporary(const char *name, Query *query)
{
	CreateStmt *create = makeNode(CreateStmt);
	Oid view;

	create->relation = makeRangeVar("pg_temp", pstrdup(name), -1);
	create->tableElts = column_definitions(query);
	view = DefineRelation(create, RELKIND_VIEW, GetUserId(), NULL, NULL).objectId;
	CommandCounterIncrement();
	return fill_view(view, query, false);
}

void
store_replace(Oid view, Query *query)
{
	fill_view(view, query, true);
}

Oid
store_create_table(const char *name, TupleDesc desc, Oid owner)
{
	List *definitions = NIL;
	Oid table;

	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute column = TupleDescAttr(desc, i);

		definitions = lappend(definitions, makeColumnDef(NameStr(column->attname), column->atttypid,
		                                                 -1, column->attcollation));
	}
	table = define_relation(name_in_store(name), RELKIND_RELATION, definitions, owner);
	NewRelationCreateToastTable(table, (Datum) 0);
	return table;
}

void
store_run_ddl(const char *sql)
{
	SavedRole caller = role_begin_internal(BOOTSTRAP_SUPERUSERID);

	run_sql(sql, NULL, NULL);
	role_end(caller);
}

Oid
store_find(const char *name, LOCKMODE lockmode)
{
	return RangeVarGetRelid(name_in_store(name), lockmode, true);
}

void
store_damaged(Oid view)
{
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
	        errmsg("definition %s was changed by hand", relation_sql(view)),
	        errhint("Drop that view, and declare again what it held."));
}

bool
is_damage(int sqlstate)
{
	return sqlstate == ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE;
}

Query *
store_read(Oid view)
{
	Relation relation = relation_open(view, AccessShareLock);
	Query *query;

	if (relation->rd_rel->relkind != RELKIND_VIEW)
		store_damaged(view);
	query = copyObjectImpl(get_view_query(relation));
	relation_close(relation, NoLock);
#if PG_VERSION_NUM < 160000
	/* A stored view starts with two entries, OLD and NEW, that nothing reads. */
	query->rtable = list_copy_tail(query->rtable, 2);
	OffsetVarNodes((Node *) query, -2, 0);
#endif
	AcquireRewriteLocks(query, true, false);
	return query;
}

Node *
store_output(Oid view, const Query *query, int position, NodeTag kind)
{
	Node *expr;

	if (position >= list_length(query->targetList))
		store_damaged(view);
	expr = (Node *) list_nth_node(TargetEntry, query->targetList, position)->expr;
	if (kind != T_Invalid && nodeTag(expr) != kind)
		store_damaged(view);
	return expr;
}

Datum
store_constant(Oid view, const Query *query, int position, Oid type)
{
	Const *constant = (Const *) store_output(view, query, position, T_Const);

	if (constant->consttype != type || constant->constisnull)
		store_damaged(view);
	return constant->constvalue;
}

char *
store_text(Oid view, const Query *query, int position)
{
	return TextDatumGetCString(store_constant(view, query, position, TEXTOID));
}

char *
store_peek_text(Oid view, int position)
{
	HeapTuple rule =
		SearchSysCache2(RULERELNAME, ObjectIdGetDatum(view), CStringGetDatum(ViewSelectRuleName));
	const List *outputs;
	const Const *constant;
	bool isnull;

	if (!HeapTupleIsValid(rule))
		return NULL;
	outputs = linitial_node(Query, stringToNode(TextDatumGetCString(SysCacheGetAttr(
									   RULERELNAME, rule, Anum_pg_rewrite_ev_action, &isnull))))
	              ->targetList;
	ReleaseSysCache(rule);
	if (position >= list_length(outputs))
		return NULL;
	constant = (const Const *) list_nth_node(TargetEntry, outputs, position)->expr;
	return IsA(constant, Const) && constant->consttype == TEXTOID && !constant->constisnull
	           ? TextDatumGetCString(constant->constvalue)
	           : NULL;
}

List *
store_columns(Oid view, const Query *query, int first, Oid relid)
{
	List *columns = NIL;

	for (int i = first; i == first || i < list_length(query->targetList); i++)
	{
		Var *var = (Var *) store_output(view, query, i, T_Var);

		if (var->varattno <= 0)
			store_damaged(view);
		columns = columns_add(columns, (Column){relid, var->varattno});
	}
	return columns;
}

void
store_tables(Oid view, Query *query, int count, Oid *relids)
{
	if (list_length(query->jointree->fromlist) != count || query->hasSubLinks || query->hasAggs ||
	    query->hasWindowFuncs || query->hasTargetSRFs || query->groupClause != NIL)
		store_damaged(view);
	for (int i = 0; i < count; i++)
	{
		RangeTblRef *item = list_nth(query->jointree->fromlist, i);

		if (!IsA(item, RangeTblRef) || item->rtindex != i + 1 ||
		    rt_fetch(item->rtindex, query->rtable)->rtekind != RTE_RELATION)
			store_damaged(view);
		relids[i] = rt_fetch(item->rtindex, query->rtable)->relid;
	}
}

/* The query as a dump would give it back. */
static Query *
reprinted(const Query *query)
{
	int level = settings_begin_exact_output();
	char *text = pg_get_querydef(copyObjectImpl(query), false);
	Query *again = analyze_select(parse_select(text), text);

	settings_end(level);
	return again;
}

static bool
same_definition(const Query *stored, const Query *query, int first)
{
	return equal(list_copy_tail(stored->targetList, first),
	             list_copy_tail(query->targetList, first)) &&
	       equal(stored->jointree->quals, query->jointree->quals) &&
	       equal(stored->sortClause, query->sortClause);
}

/* Printing changes some trees, such as those of BETWEEN and IN, and either may have been printed.
 */
bool
store_holds(Oid view, const Query *query, int first)
{
	const Query *stored = store_read(view);

	if (list_length(stored->rtable) != list_length(query->rtable))
		return false;
	for (int i = 1; i <= list_length(query->rtable); i++)
		if (rt_fetch(i, stored->rtable)->relid != rt_fetch(i, query->rtable)->relid)
			return false;
	return same_definition(stored, query, first) ||
	       same_definition(reprinted(stored), reprinted(query), first);
}

Oid
relation_owner(Oid relid)
{
	require_relation_exists(relid);
	return ((Form_pg_class) catalog_row(RELOID, relid))->relowner;
}

List *
store_list(const char *prefix)
{
	return relations_starting_with(store_namespace(), prefix);
}

void
store_drop(Oid view)
{
	ObjectAddress address = {RelationRelationId, view, 0};

	performDeletion(&address, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
	CommandCounterIncrement();
}

void
store_drop_all(const char *prefix)
{
	foreach_oid(relid, store_list(prefix))
		if (get_rel_name(relid) != NULL) /* or it went with another */
			store_drop(relid);
}

static void
drop_relation(void *relid)
{
	store_drop(*(Oid *) relid);
}

static bool
is_refusal_to_drop(int sqlstate)
{
	return sqlstate == ERRCODE_DEPENDENT_OBJECTS_STILL_EXIST;
}

void
store_drop_if_unused(Oid relid)
{
	(void) attempt(drop_relation, &relid, is_refusal_to_drop);
}
