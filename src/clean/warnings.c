/*
 * warnings.c
 *	  The warnings of a run.
 */
#include "postgres.h"

#include "base/text.h"
#include "clean/placeholders.h"
#include "clean/warnings.h"
#include "rules/graph.h"
#include "rules/group.h"

/* The parts of each warning in RunLog. */
enum
{
	WARNING_MESSAGE,
	WARNING_DETAIL,
	WARNING_HINT,
	WARNING_PARTS
};

static void
warn(RunLog *log, char *message, char *detail, char *hint)
{
	log->warnings = list_concat(log->warnings, list_make3(message, detail, hint));
	ereport(WARNING, errmsg("%s", message), errdetail("%s", detail), errhint("%s", hint));
}

void
relay_warnings(const char *server_name, const List *warnings)
{
	for (int i = 0; i + WARNING_PARTS <= list_length(warnings); i += WARNING_PARTS)
		ereport(WARNING,
		        errmsg("shard \"%s\": %s", server_name,
		               (char *) list_nth(warnings, i + WARNING_MESSAGE)),
		        errdetail("%s", (char *) list_nth(warnings, i + WARNING_DETAIL)),
		        errhint("%s", (char *) list_nth(warnings, i + WARNING_HINT)), errhidecontext(true));
}

static char *
counted(int64 count, const char *one, const char *many)
{
	return psprintf("%lld %s", (long long) count, count == 1 ? one : many);
}

void
warn_of_holds(RunLog *log, const HoldCounts *counts)
{
	static char *const details[HOLD_REASONS] = {
		[HOLD_BLANK] =
			"Blank text wins over real values. To give it no vote, declare it missing with mdclean.set_policy().",
		[HOLD_BRIDGED] = "A few rows join groups that each agree on another value.",
		[HOLD_EDITED] =
			"The winner rests on what an earlier run wrote, and the rows have been edited since.",
		[HOLD_UNIQUE] = "The column is unique, so only one row of an entity can have the winner."};

	for (HoldReason reason = HOLD_NONE + 1; reason < HOLD_REASONS; reason++)
	{
		char *changes = counted(counts->cells[reason], "change", "changes");
		char *classes = counted(counts->classes[reason], "class", "classes");

		if (counts->classes[reason] == 0)
			continue;
		if (log->ruleset->has_guards)
			warn(
				log,
				psprintf("held back %s in %s, as \"%s\"", changes, classes,
			             hold_reason_names[reason]),
				details[reason],
				reason == HOLD_UNIQUE
					? "mdclean.held_changes() shows them, and mdclean.merge_duplicates() gives each value to one row."
					: "mdclean.held_changes() shows them, and mdclean.clean_held() writes those that are right.");
		else
			warn(
				log,
				psprintf("writing %s in %s that the guards would hold back, as \"%s\"", changes,
			             classes, hold_reason_names[reason]),
				details[reason],
				"mdclean.undo() takes the run back, and mdclean.set_guards(true) turns the guards on.");
	}
}

void
warn_of_large_classes(RunLog *log, const LargestClasses *largest)
{
	for (int i = 0; i < list_length(log->ruleset->rules); i++)
	{
		const Rule *rule = list_nth(log->ruleset->rules, i);
		const LargeClass *found = &largest->of_rule[i][0];

		if (found->rows > 0)
			warn(
				log,
				psprintf("rule \"%s\" chains %lld rows together", rule->name,
			             (long long) found->rows),
				psprintf("%lld of them have the value %s.%s", (long long) found->holders,
			             found->value,
			             list_length(rules_writing(log->ruleset->rules, rule->writes)) > 1
			                 ? " The count is of the whole class, to which other rules may add."
			                 : ""),
				"If that is a placeholder, declare it with mdclean.set_policy(); otherwise the threshold may be too loose. mdclean.large_class sets when to warn.");
	}
}

void
warn_of_respelled_placeholders(RunLog *log)
{
	foreach_ptr(Policy, policy, log->ruleset->policies)
	{
		bool is_used = false;
		List *spellings;

		foreach_ptr(RuleGroup, group, log->ruleset->groups)
			is_used |= list_member_ptr(group->policies, policy);
		spellings = is_used ? respelled_placeholders(policy) : NIL;
		if (spellings != NIL)
			warn(
				log,
				psprintf("column %s has other spellings of its placeholders: %s",
			             column_label(policy->column), join_strings(spellings, ", ")),
				"They count as real values, so they link rows and vote.",
				"Add them to the argument \"missing\" of mdclean.set_policy(). mdclean.undo() takes the run back.");
	}
}

void
warn_of_unwritten_changes(RunLog *log, int64 planned)
{
	if (log->count < planned)
		warn(log,
		     psprintf("did not write %lld of %s", (long long) (planned - log->count),
		              counted(planned, "change", "changes")),
		     "Their cells were changed meanwhile, or a trigger skipped them.",
		     "mdclean.pending_changes() shows what is left.");
	if (log->altered > 0)
		warn(log,
		     psprintf("a trigger chose another value in %s",
		              counted(log->altered, "change", "changes")),
		     "Those cells still differ from their winners.",
		     "The view mdclean.changes has what was written.");
}

void
warn_of_changed_preferences(RunLog *log, const List *columns)
{
	if (columns != NIL)
		warn(
			log, psprintf("a trigger changed %s, which a preference reads", columns_label(columns)),
			"The rows that this run wrote now rank differently, also after an undo, so the next run may choose other winners.",
			"Prefer by a column that no trigger changes, or have the trigger skip updates that change only matched columns.");
}
