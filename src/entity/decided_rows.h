/*
 * decided_rows.h
 *	  Keeps each decision with the rows that it was made about.
 */
#ifndef MDCLEAN_ENTITY_DECIDED_ROWS_H
#define MDCLEAN_ENTITY_DECIDED_ROWS_H

#include "entity/decisions.h"
#include "entity/region.h"

/*
 * Removes the decisions on rows that have gone, and marks the other rows as they are now.  It must
 * come before the members are linked again.  members is NULL if there are none; with a region, only
 * the decisions that touch it are looked at.  Run it as the rule set's owner.
 */
extern void check_decided_rows(Decisions *decisions, const EntityTable *members,
                               const EntityRegion *region);

/* The same for all the decisions, by the stored members if use_members, and as any role. */
extern void recheck_decisions(const Deduplication *dedup, bool use_members);

#endif
