/*
 * options.c
 *	  The arguments of a run, and their limits.
 */
#include "postgres.h"

#include "clean/options.h"

const char *const cleaning_ties[] = {"keep", "pick", "best", NULL};

void
require_valid_limit(NullableDatum limit, const char *name)
{
	if (!limit.isnull && DatumGetInt64(limit.value) < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("%s must not be negative", name), errhint("Pass NULL for no limit."));
}

void
require_within_limit(int64 count, NullableDatum max_changes)
{
	if (!max_changes.isnull && count > DatumGetInt64(max_changes.value))
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("cleaning would change %lld cells, and max_changes is %lld", (long long) count,
		           (long long) DatumGetInt64(max_changes.value)),
			errhint(
				"Nothing was written. Look at mdclean.pending_changes() and mdclean.profile(), or raise max_changes."));
}
