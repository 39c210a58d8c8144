/*
 * link.h
 *	  Brings stored entities up to date with the rows that are new, changed or gone.
 */
#ifndef MDCLEAN_ENTITY_LINK_H
#define MDCLEAN_ENTITY_LINK_H

#include "entity/decisions.h"
#include "entity/region.h"

/*
 * For each rule of find_duplicates() in the set.  It holds up no reader, and no writer of a table.
 */
extern void link_entities(const RuleSet *ruleset);

/*
 * Links the unsettled rows of a region, and those near them that have changed.  Run it as the rule
 * set's owner, under lock_entities().
 */
extern void link_after_decision(EntityRegion *region, Decisions *decisions);

/* An error unless it has such a rule. */
extern void require_entities(const RuleSet *ruleset);

#endif
