/*
 * export.c
 *	  A rule set as the SQL that declares it.
 */
#include "postgres.h"

#include "lib/stringinfo.h"
#include "optimizer/optimizer.h"
#include "nodes/nodeFuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
#include "utils/typcache.h"

#include "base/call.h"
#include "base/text.h"
#include "rules/catalog.h"
#include "rules/export.h"
#include "rules/guarantee.h"
#include "rules/load.h"
#include "rules/policy.h"
#include "rules/rights.h"
#include "rules/rule.h"
#include "rules/store.h"
#include "rules/winner.h"

typedef struct Script
{
	const RuleSet *ruleset;
	StringInfoData text;
} Script;

static void
begin_call(Script *script, const char *function)
{
	appendStringInfo(&script->text, "SELECT mdclean.%s(ruleset => %s", function,
	                 quote_literal_cstr(script->ruleset->name));
}

/* With a NULL value the argument is left out. */
static void
add_text(Script *script, const char *name, const char *value)
{
	if (value != NULL)
		appendStringInfo(&script->text, ", %s => %s", name, quote_literal_cstr(value));
}

static void
add_array(Script *script, const char *name, const List *strings)
{
	if (strings != NIL)
		appendStringInfo(&script->text, ", %s => %s", name, strings_literal(strings));
}

static void
end_call(Script *script)
{
	appendStringInfoString(&script->text, ");\n");
}

static char *
sort_item_text(const SortGroupClause *clause, Node *expr, Oid relid)
{
	const TypeCacheEntry *type =
		lookup_type_cache(exprType(expr), TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);
	char *text = deparse_expression(expr, deparse_context_for("l", relid), false, false);
	const char *nulls = clause->nulls_first ? "FIRST" : "LAST";

	if (clause->sortop == type->lt_opr)
		return clause->nulls_first ? psprintf("%s NULLS FIRST", text) : text;
	if (clause->sortop == type->gt_opr)
		return psprintf("%s DESC%s", text, clause->nulls_first ? "" : " NULLS LAST");
	return psprintf("%s USING %s NULLS %s", text, operator_sql(clause->sortop), nulls);
}

/* The ORDER BY list of a member, which reads its first table; NULL if it has none. */
static char *
sort_list_text(const Query *member, Oid relid)
{
	List *items = NIL;

	foreach_node(SortGroupClause, clause, member->sortClause)
		items = lappend(
			items,
			sort_item_text(clause, get_sortgroupclause_expr(clause, member->targetList), relid));
	return items != NIL ? join_strings(items, ", ") : NULL;
}

static void
export_settings(Script *script)
{
	const RuleSet *ruleset = script->ruleset;

	begin_call(script, "create_ruleset");
	add_text(script, "search_path", ruleset->search_path);
	add_text(script, "timezone", ruleset->timezone);
	for (int i = 0; i < list_length(ruleset->pinned); i++)
		add_text(script, pinned_settings[i], list_nth(ruleset->pinned, i));
	end_call(script);
	begin_call(script, "set_guarantee");
	add_text(script, "level", guarantee_names[ruleset->guarantee]);
	end_call(script);
	begin_call(script, "set_guards");
	add_text(script, "enabled", ruleset->has_guards ? "true" : "false");
	end_call(script);
}

static void
export_key(Script *script, const List *columns)
{
	begin_call(script, "set_key");
	add_text(script, "relation", relation_sql(column_nth(columns, 0).relid));
	add_array(script, "columns", column_names(columns));
	end_call(script);
}

static void
export_md(Script *script, const Rule *rule)
{
	begin_call(script, "add_md");
	add_text(script, "name", rule->name);
	add_text(script, "left_table", relation_sql(rule->relids[LEFT]));
	if (rule->relids[RIGHT] != rule->relids[LEFT])
		add_text(script, "right_table", relation_sql(rule->relids[RIGHT]));
	add_text(script, "condition", condition_text(rule->condition, rule->relids));
	add_text(script, "match", match_text(rule));
	end_call(script);
}

/* It names the columns that were chosen, so one that was added since is not learned from. */
static void
export_deduplication(Script *script, const Rule *rule)
{
	const Deduplication *dedup = rule->dedup;
	Oid view = catalog_member(script->ruleset, MEMBER_RULE, rule->name);

	begin_call(script, "find_duplicates");
	add_text(script, "relation", relation_sql(dedup->relid));
	add_array(script, "columns", column_names(dedup->columns));
	if (dedup->condition != NULL)
		add_text(script, "condition", condition_text(dedup->condition, rule->relids));
	add_text(script, "match", match_text(rule));
	add_array(script, "within", column_names(dedup->within));
	add_array(script, "must_agree", column_names(dedup->must_agree));
	if (dedup->source != NIL)
		add_text(script, "source", column_name(column_nth(dedup->source, 0)));
	add_text(script, "master", sort_list_text(store_read(view), dedup->relid));
	end_call(script);
}

static void
export_policy(Script *script, const Policy *policy)
{
	begin_call(script, "set_policy");
	add_text(script, "relation", relation_sql(policy->column.relid));
	add_text(script, "column_name", column_name(policy->column));
	add_array(script, "missing", policy_placeholders(policy));
	add_text(script, "prefer", sort_list_text(policy->definition, policy->column.relid));
	add_text(script, "by_vote", policy->by_vote ? NULL : "false");
	end_call(script);
}

static void
export_winner(Script *script, const Winner *winner)
{
	begin_call(script, "set_winner");
	add_text(script, "relation", relation_sql(column_nth(winner->columns, 0).relid));
	add_array(script, "columns", column_names(winner->columns));
	add_text(script, "together", winner->method == WINNER_TOGETHER ? "true" : NULL);
	add_text(script, winner->method == WINNER_COMBINE ? "combine" : "compare_as",
	         winner_expr_text(linitial(winner->exprs)));
	end_call(script);
}

static int
key_order(const ListCell *a, const ListCell *b)
{
	return column_order(list_head(lfirst(a)), list_head(lfirst(b)));
}

static int
policy_order(const ListCell *a, const ListCell *b)
{
	return column_order(list_head(list_make1(&((Policy *) lfirst(a))->column)),
	                    list_head(list_make1(&((Policy *) lfirst(b))->column)));
}

/*
 * Each kind comes after those that it needs, and is sorted by name, so that two exports can be
 * compared.  A policy or winner that waits for a rule has no effect, and could not be declared.
 */
static void
export_members(Script *script, RuleSet *ruleset)
{
	list_sort(ruleset->keys, key_order);
	list_sort(ruleset->policies, policy_order);
	foreach_ptr(List, key, ruleset->keys)
		export_key(script, key);
	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup != NULL)
			export_deduplication(script, rule);
		else
			export_md(script, rule);
	foreach_ptr(Policy, policy, ruleset->policies)
		if (list_member_oid(ruleset->relids, policy->column.relid))
			export_policy(script, policy);
	foreach_ptr(Winner, winner, ruleset->winners)
		if (winner_is_used(ruleset, winner))
			export_winner(script, winner);
}

char *
export_ruleset(const char *name)
{
	RuleSet *ruleset;
	Script script;
	int level;

	require_ruleset_owner(name, catalog_open(name, false)->owner);
	script.ruleset = ruleset = ruleset_load_whole(name);
	initStringInfo(&script.text);
	level = settings_begin_exact_output();
	settings_set("search_path", "pg_catalog, pg_temp");
	export_settings(&script);
	export_members(&script, ruleset);
	settings_end(level);
	return script.text.data;
}

SQL_FUNCTION(mdclean_export_rules)
{
	PG_RETURN_TEXT_P(cstring_to_text(export_ruleset(required_text_arg(fcinfo, 0, "ruleset"))));
}
