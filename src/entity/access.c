/*
 * access.c
 *	  Finds the stored entities that a call is about, if the caller may see them.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "base/attempt.h"
#include "base/system.h"
#include "entity/access.h"
#include "rules/catalog.h"
#include "rules/key.h"
#include "rules/load.h"
#include "rules/lost.h"
#include "rules/rights.h"
#include "rules/rule.h"
#include "rules/store.h"

static void
require_readable_entities(void *state)
{
	const Deduplication *dedup = state;

	require_readable(dedup->ruleset, GetUserId(),
	                 list_concat_copy(relation_key(dedup->ruleset, dedup->relid).columns,
	                                  compared_columns(dedup)));
}

const Deduplication *
open_deduplication(const char *name, Oid relid)
{
	RuleSet *ruleset = catalog_open(name, true) != NULL ? ruleset_load(name) : NULL;
	const Rule *rule = ruleset != NULL ? deduplicating_rule(ruleset, relid) : NULL;

	require_relation_exists(relid);
	if (ruleset != NULL)
		require_no_lost_rule(ruleset, relid);
	if (rule == NULL)
		ereport(
			ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			errmsg("rule set \"%s\" has no stored entities of \"%s\"", name, get_rel_name(relid)),
			errhint(
				"Call mdclean.find_duplicates() first, or name the rule set in which it was called."));
	require_readable_entities(rule->dedup);
	return rule->dedup;
}

static void
load_rules_and_keys(void *state)
{
	RuleSet *ruleset = state;

	ruleset->keys = load_keys(ruleset);
	ruleset->rules = load_rules(ruleset);
}

static bool
is_refusal(int sqlstate)
{
	return sqlstate == ERRCODE_INSUFFICIENT_PRIVILEGE;
}

/* One owner's damaged rule set must not stop a listing for everybody. */
List *
readable_deduplications(void)
{
	List *readable = NIL;

	foreach_ptr(char, name, catalog_names(""))
	{
		RuleSet *ruleset = catalog_open_if_intact(name);

		if (ruleset == NULL || store_list(member_prefix(ruleset, MEMBER_ENTITIES)) == NIL ||
		    attempt(load_rules_and_keys, ruleset, is_damage) != NULL)
			continue;
		foreach_ptr(Rule, rule, ruleset->rules)
			if (rule->dedup != NULL &&
			    attempt(require_readable_entities, rule->dedup, is_refusal) == NULL)
				readable = lappend(readable, rule->dedup);
	}
	return readable;
}
