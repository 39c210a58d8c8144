/*
 * distribute.c
 *	  Sets the shards of a rule set up, and takes that back.
 *
 * The shards commit before the coordinator does.  If it then rolls back, the digests differ, and
 * reads fail until the next call.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "foreign/foreign.h"
#include "miscadmin.h"

#include "base/text.h"
#include "rules/catalog.h"
#include "rules/key.h"
#include "rules/load.h"
#include "rules/rights.h"
#include "shard/definition.h"
#include "shard/shards.h"
#include "shard/snapshot.h"

static void
replace_copies(const RuleSet *ruleset, const List *servers, const List *shards)
{
	List *statements = NIL;

	foreach_oid(server, servers)
		statements = statements_add(statements, server, drop_copies_sql(ruleset));
	foreach_ptr(Shard, shard, shards)
		statements = create_copy_statements(statements, ruleset, shard);
	run_on_shards(&(RemoteTransaction){.ruleset = ruleset,
	                                   .statements = statements,
	                                   .types = list_make1_oid(TEXTOID),
	                                   .writes = true});
}

SQL_FUNCTION(mdclean_distribute)
{
	RuleSet *ruleset =
		ruleset_load(catalog_open_to_change(required_text_arg(fcinfo, 0, "ruleset"), false)->name);
	List *servers = ruleset_servers(ruleset);
	char *obstacle;
	List *shards = find_shards(ruleset, &obstacle);
	Row row = {0};

	PreventCommandIfReadOnly("mdclean.distribute()");
	if (servers == NIL)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		        errmsg("rule set \"%s\" has no rows on other servers", ruleset->name),
		        errhint("Make the partitions foreign tables of postgres_fdw."));
	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup != NULL)
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot distribute rule \"%s\"", rule->name),
				errdetail("Its entities are stored on this server."),
				errhint(
					"Leave the rule set as it is, or call mdclean.find_duplicates() on each shard."));
	foreach_ptr(RuleGroup, group, ruleset->groups)
		require_readable(ruleset, ruleset->owner, group->columns);
	require_plain_shards(ruleset);
	replace_copies(ruleset, servers, shards);
	catalog_drop_all(ruleset, MEMBER_SHARD);
	foreach_oid(server, servers)
		snapshot_table_create(ruleset, server);
	put_int8(&row, list_length(servers));
	put_bool(&row, shards != NIL);
	put_text(&row, obstacle);
	return result_row(fcinfo, &row);
}

SQL_FUNCTION(mdclean_undistribute)
{
	RuleSet *ruleset = catalog_open_to_change(required_text_arg(fcinfo, 0, "ruleset"), false);
	List *servers = NIL;

	PreventCommandIfReadOnly("mdclean.undistribute()");
	foreach_oid(table, catalog_members(ruleset, MEMBER_SHARD))
		servers = lappend_oid(servers, GetForeignTable(table)->serverid);
	if (servers != NIL && DatumGetBool(required_arg(fcinfo, 1, "drop_copies")))
		replace_copies(ruleset, servers, NIL);
	catalog_drop_all(ruleset, MEMBER_SHARD);
	PG_RETURN_VOID();
}
