/*
 * conflicts.h
 *	  The page's part about values: the conflicts, and the changes that clean() would hold back.
 */
#ifndef MDCLEAN_PAGE_CONFLICTS_H
#define MDCLEAN_PAGE_CONFLICTS_H

#include "rules/ruleset.h"

/*
 * The Conflicts and the Held of files/page.js.  Either is a Refusal if the search cannot give it
 * under the rule set's guarantee, so that the rest of the page is still to be had.
 */
extern char *conflicts_json(const RuleSet *ruleset);
extern char *held_json(const RuleSet *ruleset);

#endif
