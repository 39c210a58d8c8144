/*
 * drop.c
 *	  Drops a rule, a stored closure or a whole rule set, with its jobs.
 */
#include "postgres.h"

#include "base/attempt.h"
#include "clean/log_write.h"
#include "clean/schedule.h"
#include "rules/catalog.h"
#include "rules/rule.h"
#include "rules/store.h"
#include "stored/build.h"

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

SQL_FUNCTION(mdclean_dematerialize)
{
	RuleSet *ruleset = catalog_open_to_change(required_text_arg(fcinfo, 0, "ruleset"), false);

	drop_job(ruleset, ACTION_REFRESH);
	drop_storage(ruleset);
	PG_RETURN_VOID();
}

SQL_FUNCTION(mdclean_drop_ruleset)
{
	bool missing_ok = DatumGetBool(required_arg(fcinfo, 1, "missing_ok"));
	RuleSet *ruleset = catalog_open_to_change(required_text_arg(fcinfo, 0, "ruleset"), missing_ok);

	if (ruleset == NULL)
		PG_RETURN_VOID();
	leave_names_in_log(ruleset);
	for (Action action = 0; action < ACTIONS; action++)
		drop_job(ruleset, action);
	drop_storage(ruleset);
	catalog_drop(ruleset);
	PG_RETURN_VOID();
}
