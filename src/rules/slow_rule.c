/*
 * slow_rule.c
 *	  Tells the author of a rule that it will compare all pairs of rows.
 */
#include "postgres.h"

#include "nodes/makefuncs.h"

#include "rules/implied/implied.h"
#include "rules/slow_rule.h"

/* The arm's comparisons of the two rows, as expressions; NIL if a join can narrow the pairs. */
static List *
unsearchable_part(const Arm *arm)
{
	List *exprs = NIL;

	foreach_ptr(Comparison, comparison, arm->comparisons)
		if (comparison->kind == COMPARE_OTHER)
			exprs = lappend(exprs, comparison->expr);
		else if (comparison->kind != COMPARE_FILTER)
			return NIL;
	return is_any_pair(implied_by_comparisons(arm->comparisons, false)) ? exprs : NIL;
}

void
notice_slow_rule(const RuleSet *ruleset, const Rule *rule)
{
	SavedRole caller = ruleset_act_as_owner(ruleset);
	List *part = NIL;

	foreach_ptr(Arm, arm, rule->arms)
		if (part == NIL)
			part = unsearchable_part(arm);
	role_end(caller);
	if (part != NIL)
		ereport(
			NOTICE, errmsg("rule \"%s\" will compare all pairs of rows", rule->name),
			errdetail("There is no fast way to find the rows for which %s holds.",
		              condition_text(make_ands_explicit(part), rule->relids)),
			errhint(
				"For more than a few thousand rows, add to that part an equality such as AND l.zip = r.zip, or a limit on a similarity such as AND levenshtein(l.name, r.name) <= 2."));
}
