/*
 * clean.h
 *	  What clean() requires, which schedules and shards check too.
 */
#ifndef MDCLEAN_CLEAN_H
#define MDCLEAN_CLEAN_H

#include "rules/ruleset.h"

extern const char *const cleaning_ties[];

extern void require_cleanable(const RuleSet *ruleset);
extern void require_valid_limit(NullableDatum max_changes);

extern void require_within_limit(int64 count, NullableDatum max_changes);

#endif
