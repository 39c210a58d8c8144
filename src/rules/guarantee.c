/*
 * guarantee.c
 *	  The weakest guarantee that the owner of a rule set accepts.
 */
#include "postgres.h"

#include "utils/builtins.h"

#include "base/call.h"
#include "rules/catalog.h"
#include "rules/fragment.h"
#include "rules/guarantee.h"
#include "rules/store.h"

#define MEMBER_NAME "level"

const char *const guarantee_names[] = {"exact", "sound", "local", "approximate", NULL};

Guarantee
load_guarantee(const RuleSet *ruleset)
{
	foreach_oid(view, catalog_members(ruleset, MEMBER_GUARANTEE))
	{
		char *name = store_text(view, store_read(view), 0);

		for (Guarantee level = 0; guarantee_names[level] != NULL; level++)
			if (strcmp(guarantee_names[level], name) == 0)
				return level;
		store_damaged(view);
	}
	return GUARANTEE_EXACT;
}

char *
guarantee_call_sql(const RuleSet *ruleset, Guarantee level)
{
	if (strcmp(ruleset->name, "default") == 0)
		return psprintf("mdclean.set_guarantee('%s')", guarantee_names[level]);
	return psprintf("mdclean.set_guarantee('%s', %s)", guarantee_names[level],
	                quote_literal_cstr(ruleset->name));
}

SQL_FUNCTION(mdclean_set_guarantee)
{
	Guarantee level = choice_arg(fcinfo, 0, "level", guarantee_names);
	RuleSet *ruleset = catalog_open_to_change(required_text_arg(fcinfo, 1, "ruleset"), false);

	if (level == load_guarantee(ruleset))
		PG_RETURN_VOID();
	foreach_oid(view, catalog_members(ruleset, MEMBER_GUARANTEE))
		catalog_remove(ruleset, view);
	if (level != GUARANTEE_EXACT)
		catalog_add(
			ruleset, MEMBER_GUARANTEE, MEMBER_NAME,
			analyze_select(
				member_select(psprintf("'%s' AS guarantee", guarantee_names[level]), NULL), ""));
	PG_RETURN_VOID();
}
