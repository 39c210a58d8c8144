/*
 * shortfall.c
 *	  What the user is told when cells stay unsettled.
 */
#include "postgres.h"

#include "base/settings.h"
#include "rules/guarantee.h"
#include "search/shortfall.h"

/* Hardly anybody has so many duplicates, so such a class may well be made by a placeholder. */
#define SUSPICIOUS_CLASS 50

/* The sentences of a hint that say how to change the rules. */
static char *
ways_to_mend(const RuleGroup *group, const Shortfall *shortfall)
{
	if (shortfall->largest_class < SUSPICIOUS_CLASS)
		return group->remedy;
	return psprintf(
		"The rules link %u rows into one class. If a placeholder such as 'n/a' does that, declare it with mdclean.set_policy(missing => ...). %s",
		shortfall->largest_class, group->remedy);
}

void
report_unsettled(const RuleGroup *group, Column column, const Shortfall *shortfall)
{
	const RuleSet *ruleset = group->ruleset;

	if (ruleset->guarantee == GUARANTEE_EXACT)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg(
				"resolving column %s exactly under rules %s takes more than the %d steps that mdclean.search_budget allows",
				column_label(column), rules_label(group->rules), mdclean_search_budget),
			errdetail("%s", group->obstacle),
			errhint(
				"%s Or keep the rules, and accept less: %s gives what is proved, 'local' resolves each set of similar rows by itself, and 'approximate' gives a best guess. For a few rows, a larger budget may do.",
				ways_to_mend(group, shortfall), guarantee_call_sql(ruleset, GUARANTEE_SOUND)));
	ereport(
		ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("the minimal ways to clean column %s under rules %s are not all known",
	           column_label(column), rules_label(group->rules)),
		errdetail(
			"Under the guarantee \"%s\", some cells were left unsettled. Instances, possible answers, ranges and queries that are not monotone need them all.",
			guarantee_names[ruleset->guarantee]),
		errhint("%s, or ask for the resolved answers of a select-project-join query.",
	            ruleset->guarantee == GUARANTEE_APPROXIMATE
	                ? psprintf("Call %s", guarantee_call_sql(ruleset, GUARANTEE_EXACT))
	                : "Raise mdclean.search_budget"));
}

void
report_unlisted(const RuleGroup *group, Column column)
{
	bool is_exact = group->ruleset->guarantee == GUARANTEE_EXACT;

	ereport(
		ERROR, errcode(is_exact ? ERRCODE_PROGRAM_LIMIT_EXCEEDED : ERRCODE_FEATURE_NOT_SUPPORTED),
		errmsg("cannot list all the minimal ways to clean column %s under rules %s",
	           column_label(column), rules_label(group->rules)),
		errdetail(
			"Some cells can take almost any value of the table, and those are more than mdclean.search_budget allows to try. Which cells are certain is known."),
		errhint(
			"Keep the ties, with mdclean.resolved_rows(), mdclean.clean() or a query that only returns the column or tests it with =.%s",
			is_exact
				? psprintf(
					  " After %s, other select-project-join queries and mdclean.materialize() work too.",
					  guarantee_call_sql(group->ruleset, GUARANTEE_SOUND))
				: ""));
}

void
warn_of_unsettled(const RuleGroup *group, const Shortfall *shortfall)
{
	bool is_sound = group->ruleset->guarantee == GUARANTEE_SOUND;

	ereport(
		WARNING,
		errmsg("rules %s leave %llu of %llu cells unsettled", rules_label(group->rules),
	           (unsigned long long) shortfall->nopen, (unsigned long long) shortfall->ncells),
		errdetail("Those cells count as tied, though many may be certain. %s", group->obstacle),
		errhint(
			"%s Or accept less: %s %s.", ways_to_mend(group, shortfall),
			guarantee_call_sql(group->ruleset, is_sound ? GUARANTEE_LOCAL : GUARANTEE_APPROXIMATE),
			is_sound ? "resolves each set of similar rows by itself" : "gives a best guess"));
}
