/*
 * stored_ruleset.h
 *	  Keeps a rule set that has a stored closure loaded, since loading takes longer than a look-up.
 */
#ifndef MDCLEAN_STORED_RULESET_H
#define MDCLEAN_STORED_RULESET_H

#include "rules/ruleset.h"

/* NULL unless it exists and has a closure that can be used.  It lasts for the transaction. */
extern const RuleSet *stored_ruleset(const char *name);

/* That, or else as ruleset_load() gives it. */
extern const RuleSet *ruleset_for_reading(const char *name);

#endif
