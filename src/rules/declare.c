/*
 * declare.c
 *	  create_ruleset(), add_md() and set_policy().
 *
 * Each of the last two adds its member and then loads the rule set, since loading makes the
 * checks that involve the other members.  An error there takes the declaration back.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "base/call.h"
#include "base/text.h"
#include "rules/advice.h"
#include "rules/catalog.h"
#include "rules/load.h"
#include "rules/policy.h"
#include "rules/rule.h"
#include "rules/ruleset.h"
#include "rules/winner_fit.h"

/* The arguments of create_ruleset() after its first, each named after its setting. */
static const char *
setting_name(int argument)
{
	return argument == 1   ? "search_path"
	       : argument == 2 ? "timezone"
	                       : pinned_settings[argument - 3];
}

/* NULL if the set is from 0.1, which kept fewer. */
static const char *
setting_value(const RuleSet *ruleset, int argument)
{
	List *values =
		list_concat(list_make2(ruleset->search_path, ruleset->timezone), ruleset->pinned);

	return argument <= list_length(values) ? list_nth(values, argument - 1) : NULL;
}

SQL_FUNCTION(mdclean_create_ruleset)
{
	char *name = required_text_arg(fcinfo, 0, "ruleset");
	int level = settings_begin();
	const RuleSet *ruleset;
	RuleSet asked;

	for (int i = 1; i < PG_NARGS(); i++)
		if (!PG_ARGISNULL(i))
			settings_set(setting_name(i), TextDatumGetCString(PG_GETARG_DATUM(i)));
	asked = catalog_present_settings();
	ruleset = catalog_open_or_create(name);
	settings_end(level);

	/* A kept path may name a schema that has been dropped, so the text as given counts too. */
	for (int i = 1; i < PG_NARGS(); i++)
	{
		const char *kept = setting_value(ruleset, i);

		if (!PG_ARGISNULL(i) && !same_text(kept, setting_value(&asked, i)) &&
		    !same_text(kept, TextDatumGetCString(PG_GETARG_DATUM(i))))
			ereport(ERROR, errcode(ERRCODE_DUPLICATE_OBJECT),
			        errmsg("rule set \"%s\" already exists with another %s", name, setting_name(i)),
			        kept != NULL ? errdetail("It has \"%s\".", kept) : 0,
			        errhint("Leave that argument out, or call mdclean.drop_ruleset() first."));
	}
	PG_RETURN_VOID();
}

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
	ruleset_load_to_check(ruleset, name);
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
