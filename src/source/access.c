/*
 * access.c
 *	  Whether a caller may have a result.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "rules/key.h"
#include "rules/rights.h"
#include "search/solve.h"
#include "source/access.h"

void
require_readable_groups(const RuleSet *ruleset, const List *groups, Oid role, bool with_keys)
{
	foreach_ptr(RuleGroup, group, groups)
	{
		require_readable(ruleset, role, group->columns);
		foreach_oid(relid, with_keys ? group->relids : NIL)
			require_readable(ruleset, role, relation_key(ruleset, relid).columns);
	}
}

void
require_breakable_ties(const RuleSet *ruleset, const List *groups, Oid role, Ties ties)
{
	foreach_ptr(RuleGroup, group, ties == TIES_BEST ? groups : NIL)
		foreach_oid(relid, group->relids)
		{
			require_readable(ruleset, role, columns_of(relid));
			require_readable(ruleset, ruleset->owner, columns_of(relid));
		}
}

void
require_resolvable_groups(const RuleSet *ruleset, const List *groups, Oid role, bool with_keys,
                          Ties ties)
{
	require_readable_groups(ruleset, groups, role, with_keys);
	require_breakable_ties(ruleset, groups, role, ties);
	foreach_ptr(RuleGroup, group, groups)
		require_solvable(group, ties);
}

void
require_resolvable(const RuleSet *ruleset, bool with_keys, Ties ties)
{
	require_resolvable_groups(ruleset, ruleset->groups, GetUserId(), with_keys, ties);
}

/* A comparison may be left out because another rule makes it true, so the whole group counts. */
void
require_readable_links(const RuleSet *ruleset, const List *rules, bool with_keys)
{
	List *written = NIL;

	foreach_ptr(Rule, rule, rules)
		written = columns_add_all(written, rule->writes);
	require_readable_groups(ruleset, groups_changing(ruleset, written), GetUserId(), with_keys);
}
