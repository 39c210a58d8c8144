/*
 * drop.c
 *	  Drops a stored closure or a whole rule set, with its jobs.
 */
#include "postgres.h"

#include "clean/schedule.h"
#include "rules/catalog.h"
#include "stored/build.h"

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
	drop_job(ruleset, ACTION_CLEAN);
	drop_job(ruleset, ACTION_REFRESH);
	drop_storage(ruleset);
	catalog_drop(ruleset);
	PG_RETURN_VOID();
}
