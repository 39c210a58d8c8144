/*
 * lost.h
 *	  Rules that a DROP ... CASCADE has taken away.
 *
 * Tools such as dbt rebuild a table under another name, swap the two and drop the old one.  The
 * rule goes with that, and the new table's dirty values would pass as resolved.  So each name that
 * a rule's tables have had is noted in a view that depends on nothing.  A note whose rule is gone
 * marks that rule as lost, until it is declared again or dropped.
 */
#ifndef MDCLEAN_LOST_H
#define MDCLEAN_LOST_H

#include "rules/ruleset.h"

/* One name of one table of a lost rule. */
typedef struct LostRule
{
	char *name;
	char *schema_name;
	char *table_name;
} LostRule;

/*
 * Notes the present names of the tables of the rule in this view.  It may run in any role's DDL, so
 * it needs no rights, waits for no lock, and ignores a view that was changed by hand.
 */
extern void note_table_names(Oid rule_view);

/* Drops the notes of the rule with this name, lost or not.  Returns whether there were any. */
extern bool forget_table_names(const RuleSet *ruleset, const char *name);

/* A List of LostRule. */
extern List *load_lost_rules(const RuleSet *ruleset);

/* The table that now has the name that the rule's had; InvalidOid if there is none. */
extern Oid table_with_its_name(const LostRule *lost);

/* An error if the relation has the name of a table that a lost rule was on. */
extern void require_no_lost_rule(const RuleSet *ruleset, Oid relid);

/* An error for a table that the rules which are left are on, and a warning for any other. */
extern void check_lost_rules(const RuleSet *ruleset);

#endif
