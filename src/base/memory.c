/*
 * memory.c
 *	  Arrays that follow the number of rows, and the cap on them.
 */
#include "postgres.h"

#include <math.h>

#include "storage/shmem.h"

#include "base/memory.h"
#include "base/settings.h"

#define CAPPED_CONTEXT "mdclean computation"

/* Smaller requests are not worth a walk over the contexts. */
#define LARGE_ARRAY ((Size) 64 * 1024)

MemoryContext
new_capped_context(void)
{
	return AllocSetContextCreate(CurrentMemoryContext, CAPPED_CONTEXT, ALLOCSET_DEFAULT_MINSIZE,
	                             ALLOCSET_DEFAULT_INITSIZE, LARGE_ARRAY);
}

static int64
memory_cap(void)
{
	return (int64) mdclean_work_mem * 1024;
}

int64
memory_room(void)
{
	MemoryContext outermost = NULL;

	for (MemoryContext context = CurrentMemoryContext; context != NULL; context = context->parent)
		if (strcmp(context->name, CAPPED_CONTEXT) == 0)
			outermost = context;
	return memory_cap() -
	       (outermost != NULL ? (int64) MemoryContextMemAllocated(outermost, true) : 0);
}

void
report_memory_need(double bytes, bool is_lower_bound)
{
	ereport(
		ERROR, errcode(ERRCODE_OUT_OF_MEMORY),
		errmsg("the computation needs %s %.0f MB, and mdclean.work_mem allows %d MB",
	           is_lower_bound ? "at least" : "about", ceil(bytes / 1024 / 1024),
	           mdclean_work_mem / 1024),
		errdetail(
			"Work goes to temporary files only where an equality that all the rules share splits it."),
		errhint(
			"Raise mdclean.work_mem, or give every rule the same selective equality, such as l.zip = r.zip."));
}

static Size
permitted_size(Size count, Size size, Size already_held)
{
	Size bytes = mul_size(count, size);
	int64 room = bytes >= LARGE_ARRAY ? memory_room() + (int64) already_held : PG_INT64_MAX;

	if ((int64) bytes > room)
		report_memory_need((double) (memory_cap() - room) + (double) bytes, true);
	return bytes;
}

void *
huge_alloc(Size count, Size size, bool zeroed)
{
	return palloc_extended(permitted_size(count, size, 0),
	                       MCXT_ALLOC_HUGE | (zeroed ? MCXT_ALLOC_ZERO : 0));
}

void *
huge_resize(void *array, Size count, Size size)
{
	return repalloc_huge(array, permitted_size(count, size, GetMemoryChunkSpace(array)));
}
