/*
 * problems.h
 *	  What stands in the way of merging an entity, as far as it can be seen without writing.
 */
#ifndef MDCLEAN_PROBLEMS_H
#define MDCLEAN_PROBLEMS_H

#include "utils/hsearch.h"

#include "clean/merge/merge_plan.h"

typedef struct Problem
{
	int64 entity;
	int sqlstate;
	const char *message;
} Problem;

/*
 * A table of Problems, one for each entity that has any.  With drops_repeats, a repeated child row
 * is none.
 */
extern HTAB *find_problems(const MergePlan *plan, bool drops_repeats);

/* NULL if it has none. */
extern const Problem *problem_of(HTAB *problems, int64 entity);

#endif
