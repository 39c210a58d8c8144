/*
 * guarantee.h
 *	  The weakest guarantee that the owner of a rule set accepts.
 */
#ifndef MDCLEAN_GUARANTEE_H
#define MDCLEAN_GUARANTEE_H

#include "nodes/parsenodes.h"

#include "rules/ruleset.h"

extern Guarantee load_guarantee(const RuleSet *ruleset);

/* By Guarantee, and then NULL. */
extern const char *const guarantee_names[];

/* The call that gives the rule set this guarantee, as SQL that can be pasted. */
extern char *guarantee_call_sql(const RuleSet *ruleset, Guarantee level);

#endif
