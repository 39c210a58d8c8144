/*
 * options.h
 *	  The arguments of a run, and their limits.
 */
#ifndef MDCLEAN_OPTIONS_H
#define MDCLEAN_OPTIONS_H

#include "clean/class_ids.h"
#include "closure/vote.h"

/* The values of the argument "ties", by Ties. */
extern const char *const cleaning_ties[];

typedef struct CleanOptions
{
	Ties ties;
	NullableDatum max_changes;
	ClassIds *only;          /* to write just these classes, past the guards; or NULL */
	bool is_for_coordinator; /* so some of those may be on other shards */
} CleanOptions;

/* An error if max_changes is negative. */
extern void require_valid_limit(NullableDatum limit, const char *name);

/* An error if a run would change more cells than that.  NULL is no limit. */
extern void require_within_limit(int64 count, NullableDatum max_changes);

#endif
