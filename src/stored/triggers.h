/*
 * triggers.h
 *	  Keeps the triggers of a capture on every table of a family.
 */
#ifndef MDCLEAN_TRIGGERS_H
#define MDCLEAN_TRIGGERS_H

#include "rules/ruleset.h"

/* What the triggers pass to capture_change(). */
enum
{
	STEM_ARGUMENT,
	TOKEN_ARGUMENT,
	TRIGGER_ARGUMENTS
};

/* Whether it is a logged table, plain or partitioned. */
extern bool can_be_captured(Oid table);

/*
 * Creates or replaces the triggers of one table, with a new token.  is_new says that the table has
 * never had a row.  Does nothing if it cannot be captured.
 */
extern void triggers_create(const char *stem, Oid table, bool is_new);

/* NULL unless the table has all the capture's triggers, and they are sure to fire. */
extern char *triggers_token(const char *stem, Oid table);

/* The stem of each capture that has a trigger on the table. */
extern List *triggers_stems(Oid table);
extern void triggers_drop(const char *stem, Oid table);

/* Drops those of the rule set, except on the families of these captures. */
extern void triggers_drop_all(const RuleSet *ruleset, const List *captures);

/*
 * Whether the tables with the tokens now hold only rows that those with the tokens before held, or
 * that were captured: none has left, and any that joined was new.  Both lists must be sorted.
 */
extern bool tokens_follow(const List *now, const List *before);

/* The OIDs of those that have any of the rule set's. */
extern List *tables_with_triggers(const RuleSet *ruleset);

#endif
