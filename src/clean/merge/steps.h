/*
 * steps.h
 *	  The statements that merge some entities.
 */
#ifndef MDCLEAN_STEPS_H
#define MDCLEAN_STEPS_H

#include "clean/merge/merge_log.h"
#include "clean/merge/merge_plan.h"

/*
 * Merges all the plan's entities, or raises an error.  With drops_repeats, child rows that would
 * repeat another are deleted.  Returns the number of references that it has pointed at masters.
 */
extern int64 merge_entities(const MergePlan *plan, bool drops_repeats, MergeLog *log);

#endif
