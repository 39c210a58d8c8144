/*
 * allowance.c
 *	  What a window function of the generated SQL may do when the whole result would cost too much.
 */
#include "postgres.h"

#include "windowapi.h"

#include "base/call.h"
#include "query/choices.h"
#include "query/worlds/allowance.h"
#include "rules/load.h"

static const char *const need_names[] = {[NEED_ALL] = "all",
                                         [NEED_ALL_OR_NOTHING] = "all or nothing",
                                         [NEED_WITNESSES] = "witnesses",
                                         [NEED_WITNESSES_OR_NOTHING] = "witnesses or nothing",
                                         NULL};

const char *
need_name(Need need)
{
	return need_names[need];
}

Allowance
allowance_of_call(FunctionCallInfo fcinfo)
{
	const RuleSet *ruleset;

	/* A window function gets no arguments unless it asks for them. */
	for (int i = ARG_RULESET; i <= ARG_NEED; i++)
		fcinfo->args[i].value =
			WinGetFuncArgCurrent(PG_WINDOW_OBJECT(), i, &fcinfo->args[i].isnull);
	ruleset = ruleset_load(required_text_arg(fcinfo, ARG_RULESET, "ruleset"));
	return (Allowance){.need = choice_arg(fcinfo, ARG_NEED, "need", need_names),
	                   .is_exact = ruleset->guarantee == GUARANTEE_EXACT};
}

static bool
can_do_without(Need need)
{
	return need == NEED_ALL_OR_NOTHING || need == NEED_WITNESSES_OR_NOTHING;
}

bool
may_leave_out(const Allowance *allowance)
{
	return !allowance->is_exact && can_do_without(allowance->need);
}

void
give_up(Allowance *allowance, const char *work)
{
	if (!can_do_without(allowance->need))
		report_search_budget(work);
	if (allowance->is_exact)
		report_exact_budget(work);
	if (!allowance->has_warned)
		ereport(
			WARNING, errmsg("some answers may be missing"),
			errdetail("Rows that depend on too many ties were left out, as the guarantee allows."),
			errhint("Raise mdclean.search_budget, or break ties with mdclean.set_policy()."));
	allowance->has_warned = true;
}
