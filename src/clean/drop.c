/*
 * drop.c
 *	  Drops a rule, a stored closure or a whole rule set, with its jobs; or only the declarations.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "base/attempt.h"
#include "clean/log_write.h"
#include "clean/schedule.h"
#include "rules/catalog.h"
#include "rules/export.h"
#include "rules/lost.h"
#include "rules/rule.h"
#include "rules/store.h"
#include "stored/build.h"
#include "base/locks.h"
#include "stored/triggers.h"

static void
update_names(void *ruleset)
{
	foreach_ptr(Rule, rule, load_rules(ruleset))
		run_log_update_names(rule);
}

/* Without its rule, the log has only names to go by.  A damaged rule must still be dropped. */
static void
leave_names_in_log(RuleSet *ruleset)
{
	(void) attempt(update_names, ruleset, is_damage);
}

SQL_FUNCTION(mdclean_drop_md)
{
	char *name = required_text_arg(fcinfo, 0, "name");
	bool missing_ok = DatumGetBool(required_arg(fcinfo, 2, "missing_ok"));
	RuleSet *ruleset = catalog_open_to_change(required_text_arg(fcinfo, 1, "ruleset"), missing_ok);

	if (ruleset == NULL)
		PG_RETURN_VOID();
	leave_names_in_log(ruleset);
	if (!drop_rule(ruleset, name) && !missing_ok)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_OBJECT),
		        errmsg("rule \"%s\" does not exist in rule set \"%s\"", name, ruleset->name),
		        errhint("The view mdclean.mds lists the rules."));
	if (store_list(member_prefix(ruleset, MEMBER_ENTITIES)) == NIL)
	{
		drop_job(ruleset, ACTION_LINK);
		drop_job(ruleset, ACTION_MERGE);
	}
	PG_RETURN_VOID();
}

/*
 * Frees the columns, as DROP ... CASCADE would.  The rules count as lost until they are declared
 * again, so reads fail meanwhile, and entities, decisions, jobs and the log all stay.
 */
SQL_FUNCTION(mdclean_suspend_rules)
{
	RuleSet *ruleset = catalog_open_to_change(required_text_arg(fcinfo, 0, "ruleset"), false);
	char *script = export_ruleset(ruleset->name);

	leave_names_in_log(ruleset);
	foreach_oid(rule, catalog_members(ruleset, MEMBER_RULE))
		note_table_names(rule);
	catalog_drop_all(ruleset, MEMBER_COPY_MARK);
	for (size_t i = 0; i < lengthof(kinds_on_columns); i++)
		catalog_drop_all(ruleset, kinds_on_columns[i]);
	PG_RETURN_TEXT_P(cstring_to_text(script));
}

/*
 * Dropping a trigger locks its table.  A reader may have that and wait for the rule set, or the
 * other way round, so neither lock is kept while waiting for the other.
 */
static RuleSet *
open_to_drop_storage(const char *name, bool missing_ok)
{
	RuleSet *ruleset = catalog_open_to_change(name, missing_ok);
	List *tables = ruleset != NULL ? tables_with_triggers(ruleset) : NIL;

	if (ruleset == NULL || !OidIsValid(try_lock_all(tables, AccessExclusiveLock)))
		return ruleset;
	unlock_all(list_make1_oid(ruleset->root_view), AccessExclusiveLock);
	lock_all_together(lappend_oid(tables, ruleset->root_view), AccessExclusiveLock);
	return catalog_open_to_change(name, missing_ok);
}

SQL_FUNCTION(mdclean_dematerialize)
{
	RuleSet *ruleset = open_to_drop_storage(required_text_arg(fcinfo, 0, "ruleset"), false);

	drop_job(ruleset, ACTION_REFRESH);
	drop_storage(ruleset);
	PG_RETURN_VOID();
}

SQL_FUNCTION(mdclean_drop_ruleset)
{
	bool missing_ok = DatumGetBool(required_arg(fcinfo, 1, "missing_ok"));
	RuleSet *ruleset = open_to_drop_storage(required_text_arg(fcinfo, 0, "ruleset"), missing_ok);

	if (ruleset == NULL)
		PG_RETURN_VOID();
	leave_names_in_log(ruleset);
	for (Action action = 0; action < ACTIONS; action++)
		drop_job(ruleset, action);
	drop_storage(ruleset);
	catalog_drop(ruleset);
	PG_RETURN_VOID();
}
