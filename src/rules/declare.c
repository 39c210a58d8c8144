/*
 * declare.c
 *	  add_md() and set_policy().
 *
 * Each adds its member and then loads the whole rule set, since loading makes the checks that
 * involve the other members.  An error there takes the declaration back.
 */
#include "postgres.h"

#include "base/call.h"
#include "rules/advice.h"
#include "rules/catalog.h"
#include "rules/load.h"
#include "rules/policy.h"
#include "rules/rule.h"
#include "rules/ruleset.h"
#include "rules/winner_fit.h"

SQL_FUNCTION(mdclean_add_md)
{
	char *name = required_text_arg(fcinfo, 0, "name");
	Oid left = DatumGetObjectId(required_arg(fcinfo, 1, "left_table"));
	char *condition = required_text_arg(fcinfo, 2, "condition");
	char *match = required_text_arg(fcinfo, 3, "match");
	Oid relids[2] = {left, PG_ARGISNULL(4) ? left : PG_GETARG_OID(4)};
	RuleSet *ruleset = catalog_open_or_create(required_text_arg(fcinfo, 5, "ruleset"));

	if (!declare_rule(ruleset, name, relids, condition, match))
		PG_RETURN_VOID();
	ruleset = ruleset_load(ruleset->name);
	require_fitting_winners(ruleset);
	warn_about_rule(ruleset, name);
	PG_RETURN_VOID();
}

SQL_FUNCTION(mdclean_set_policy)
{
	RuleSet *ruleset = declare_policy(fcinfo);

	if (ruleset != NULL)
		ruleset_require_relation(ruleset_load(ruleset->name), PG_GETARG_OID(0));
	PG_RETURN_VOID();
}
