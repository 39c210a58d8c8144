/*
 * skips.c
 *	  Tells the caller which entities were left alone, and why.
 */
#include "postgres.h"

#include "base/text.h"
#include "clean/merge/skips.h"

#define MOST_REASONS 10

void
note_skip(Skips *skips, MemoryContext memory, const char *entity_id, int64 rows, const char *reason)
{
	MemoryContext caller = MemoryContextSwitchTo(memory);

	skips->entities++;
	skips->rows += rows;
	if (list_length(skips->reasons) < MOST_REASONS)
		skips->reasons = lappend(skips->reasons, psprintf("Entity %s: %s.", entity_id, reason));
	MemoryContextSwitchTo(caller);
}

char *
skips_detail(const Skips *skips)
{
	char *lines = join_strings(skips->reasons, "\n");

	return skips->entities > MOST_REASONS
	           ? psprintf("%s\nAnd %lld more.", lines, (long long) skips->entities - MOST_REASONS)
	           : lines;
}
