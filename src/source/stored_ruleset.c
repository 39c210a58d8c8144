/*
 * stored_ruleset.c
 *	  Keeps a rule set that has a stored closure loaded, since loading takes longer than a look-up.
 *
 * Its caller_settings are those of whoever came first.  They serve only to read a relation that is
 * not plain, and such a rule set has none.
 */
#include "postgres.h"

#include "base/cache.h"
#include "base/family.h"
#include "rules/catalog.h"
#include "rules/load.h"
#include "rules/rule.h"
#include "source/stored_ruleset.h"
#include "stored/state.h"

static void *
load_if_stored(const void *name, List **relids)
{
	RuleSet *ruleset = catalog_open(name, true);

	if (ruleset == NULL || !OidIsValid(state_find(ruleset)) || load_rules(ruleset) == NIL)
		return NULL;
	ruleset = ruleset_load(name);
	*relids = list_make1_oid(ruleset->root_view);
	foreach_oid(relid, ruleset->relids)
		*relids = list_concat(*relids, lock_tables_under(relid));
	*relids = list_concat(*relids, storage_locks(ruleset));
	return storage_of(ruleset)->obstacle == NULL ? ruleset : NULL;
}

const RuleSet *
stored_ruleset(const char *name)
{
	return cached(psprintf("stored %s", name), load_if_stored, name);
}

const RuleSet *
ruleset_for_reading(const char *name)
{
	const RuleSet *ruleset = stored_ruleset(name);

	return ruleset != NULL ? ruleset : ruleset_load(name);
}
