/*
 * shortfall.h
 *	  What the user is told when cells stay unsettled.
 */
#ifndef MDCLEAN_SEARCH_SHORTFALL_H
#define MDCLEAN_SEARCH_SHORTFALL_H

#include "rules/ruleset.h"

/* Of all the batches so far. */
typedef struct Shortfall
{
	uint64 ncells; /* of the wanted columns */
	uint64 nopen;
	uint32 largest_class;
} Shortfall;

/* A cell of the column is unsettled, and the call needs it. */
pg_noreturn extern void report_unsettled(const RuleGroup *group, Column column,
                                         const Shortfall *shortfall);

/* What is certain is known, but the call needs alternatives that could not all be listed. */
pg_noreturn extern void report_unlisted(const RuleGroup *group, Column column);

extern void warn_of_unsettled(const RuleGroup *group, const Shortfall *shortfall);

#endif
