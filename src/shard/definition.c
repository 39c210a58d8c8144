/*
 * definition.c
 *	  Writes a rule set as the calls that declare its copy on a shard.
 *
 * It is printed under the owner's settings, which are those that the shard reads it under.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "base/system.h"
#include "base/text.h"
#include "rules/guarantee.h"
#include "rules/key.h"
#include "rules/policy.h"
#include "rules/rule.h"
#include "rules/store.h"
#include "rules/winner.h"
#include "shard/copy.h"
#include "shard/definition.h"
#include "shard/shards.h"

static char *
copy_prefix(const RuleSet *ruleset)
{
	return psprintf("%s %s on ", ruleset->token, ruleset->name);
}

/* A server may have several shards, so the name ends with that of the shard's first table. */
static char *
copy_name_literal(const RuleSet *ruleset, const Shard *shard)
{
	return quote_literal_cstr(psprintf("%s%s", copy_prefix(ruleset),
	                                   remote_name(((Slice *) linitial(shard->scope))->member)));
}

static char *
table_literal(const Shard *shard, Oid relid)
{
	return quote_literal_cstr(remote_name(scope_slice(shard->scope, relid).member));
}

static char *
guards_call(const RuleSet *ruleset, const Shard *shard)
{
	return psprintf("mdclean.set_guards(%s, %s)", ruleset->has_guards ? "true" : "false",
	                copy_name_literal(ruleset, shard));
}

/*
 * The calls that declare the copy.  Their text goes into the digest, so any change to it outdates
 * the copies that exist.
 */
static List *
declarations(const RuleSet *ruleset, const Shard *shard)
{
	char *name = copy_name_literal(ruleset, shard);
	List *policies = NIL;
	List *calls = NIL;

	foreach_ptr(Rule, rule, ruleset->rules)
		calls = lappend(calls,
		                psprintf("mdclean.add_md(%s, %s, %s, %s, %s, %s)",
		                         quote_literal_cstr(rule->name),
		                         table_literal(shard, rule->relids[LEFT]),
		                         quote_literal_cstr(condition_text(rule->condition, rule->relids)),
		                         quote_literal_cstr(match_text(rule)),
		                         table_literal(shard, rule->relids[RIGHT]), name));
	foreach_ptr(Policy, policy, ruleset->policies)
		if (list_member_oid(ruleset->relids, policy->column.relid))
			policies =
				lappend(policies,
			            policy_call_sql(policy, table_literal(shard, policy->column.relid), name));
	foreach_ptr(Winner, winner, ruleset->winners)
		if (winner_is_used(ruleset, winner))
			policies = lappend(
				policies,
				winner_call_sql(winner, table_literal(shard, column_nth(winner->columns, 0).relid),
			                    name));
	list_sort(policies, string_order);
	calls =
		lappend(list_concat(calls, policies), psprintf("mdclean.set_guarantee('%s', %s)",
	                                                   guarantee_names[ruleset->guarantee], name));
	foreach_oid(relid, ruleset->relids)
	{
		if (relation_key(ruleset, relid).columns == NIL)
			report_missing_key(relid, "Its rows are on shards.");
		calls = lappend(
			calls,
			psprintf("mdclean.set_key(%s, %s, %s)", table_literal(shard, relid),
		             strings_literal(column_names(relation_key(ruleset, relid).columns)), name));
	}

	/* Only if they are on, so that the copies which 0.1 made keep their digest. */
	return ruleset->has_guards ? lappend(calls, guards_call(ruleset, shard)) : calls;
}

/* The arguments of shard_seal() after the digest. */
static char *
mark_arguments_sql(const RuleSet *ruleset, const Shard *shard)
{
	List *tables = NIL;
	List *names = NIL;
	List *signatures = NIL;

	foreach_oid(relid, ruleset->relids)
	{
		tables = lappend(tables, remote_name(scope_slice(shard->scope, relid).member));
		names = lappend(names, relation_sql(relid));
		signatures = lappend(signatures, columns_signature(ruleset, relid));
	}
	return psprintf("%s, %s, %s", strings_literal(tables), strings_literal(names),
	                strings_literal(signatures));
}

static char *
digest(const RuleSet *ruleset, const Shard *shard)
{
	return store_digest(join_strings(
		lappend(declarations(ruleset, shard), mark_arguments_sql(ruleset, shard)), ", "));
}

char *
checked_copy_sql(const RuleSet *ruleset, const Shard *shard)
{
	SavedRole caller = ruleset_act_as_owner(ruleset);
	char *call = psprintf("mdclean.shard_rules(%s, '%s')", copy_name_literal(ruleset, shard),
	                      digest(ruleset, shard));

	role_end(caller);
	return call;
}

/* A SELECT for each call, since a select list has at most 1,664 items. */
List *
create_copy_statements(List *statements, const RuleSet *ruleset, const Shard *shard)
{
	SavedRole caller = ruleset_act_as_owner(ruleset);
	List *calls = declarations(ruleset, shard);
	char *mark_call =
		psprintf("mdclean.shard_seal(%s, '%s', %s)", copy_name_literal(ruleset, shard),
	             digest(ruleset, shard), mark_arguments_sql(ruleset, shard));

	if (!ruleset->has_guards && extension_is_updated())
		calls = lappend(calls, guards_call(ruleset, shard));
	foreach_ptr(char, call, lappend(calls, mark_call))
		statements = statements_add(statements, shard->server, psprintf("SELECT %s", call));
	role_end(caller);
	return statements;
}

char *
drop_copies_sql(const RuleSet *ruleset)
{
	return psprintf(
		"SELECT mdclean.drop_ruleset(name) FROM pg_catalog.unnest(mdclean.shard_copies(%s)) name",
		quote_literal_cstr(copy_prefix(ruleset)));
}
