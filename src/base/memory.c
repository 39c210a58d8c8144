/*
 * memory.c
 *	  Arrays that follow the number of rows, and the cap on them.
 */
#include "postgres.h"

#include <math.h>
#include <sys/mman.h>

#include "storage/shmem.h"

#include "base/memory.h"
#include "base/settings.h"

#define CAPPED_CONTEXT "mdclean computation"

/* Smaller requests are not worth a walk over the contexts. */
#define LARGE_ARRAY ((Size) 64 * 1024)

#define HUGE_PAGE ((Size) 2 * 1024 * 1024)
#define MIN_ARENA_CHUNK ((Size) 4096)

MemoryContext
new_capped_context(void)
{
	return AllocSetContextCreate(CurrentMemoryContext, CAPPED_CONTEXT, BLOCKS_UP_TO(LARGE_ARRAY));
}

static int64
memory_cap(void)
{
	return (int64) mdclean_work_mem * 1024;
}

/* A computation may start another, and the cap is on them together. */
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
			"Raise mdclean.work_mem, or give every rule the same selective equality, such as l.zip = r.zip. For mdclean.find_duplicates(), that is the argument \"within\"."));
}

void
require_memory_room(void)
{
	if (memory_room() < 0)
		report_memory_need((double) (memory_cap() - memory_room()), true);
}

/* The bytes of an array, or an error if they pass the cap.  already_held is what it replaces. */
static Size
permitted_size(Size count, Size size, Size already_held)
{
	Size bytes = mul_size(count, size);
	int64 room = bytes >= LARGE_ARRAY ? memory_room() + (int64) already_held : PG_INT64_MAX;

	if ((int64) bytes > room)
		report_memory_need((double) (memory_cap() - room) + (double) bytes, true);
	return bytes;
}

/* These arrays are read at random, which with small pages costs a miss in the TLB each time. */
static void *
on_huge_pages(void *array, Size bytes)
{
#ifdef MADV_HUGEPAGE
	char *first = (char *) TYPEALIGN(HUGE_PAGE, array);

	if (bytes >= 2 * HUGE_PAGE)
		(void) madvise(first, TYPEALIGN_DOWN(HUGE_PAGE, (char *) array + bytes - first),
		               MADV_HUGEPAGE);
#endif
	return array;
}

void *
huge_alloc(Size count, Size size, bool zeroed)
{
	Size bytes = permitted_size(count, size, 0);
	void *array = on_huge_pages(palloc_extended(bytes, MCXT_ALLOC_HUGE), bytes);

	return zeroed ? memset(array, 0, bytes) : array;
}

void *
huge_resize(void *array, Size count, Size size)
{
	Size bytes = permitted_size(count, size, GetMemoryChunkSpace(array));

	return on_huge_pages(repalloc_huge(array, bytes), bytes);
}

uint32 *
new_sequence(uint32 count)
{
	uint32 *numbers = new_array(uint32, count);

	for (uint32 i = 0; i < count; i++)
		numbers[i] = i;
	return numbers;
}

void *
arena_take(Arena *arena, Size size, bool aligned)
{
	Size padding = aligned ? MAXALIGN(arena->next) - (uintptr_t) arena->next : 0;
	Size chunk = Min(Max(arena->total / 8, MIN_ARENA_CHUNK), 16 * HUGE_PAGE);

	if (padding + size > arena->left)
	{
		if (size > chunk / 8)
			return new_array(char, size);
		*arena =
			(Arena){.next = new_array(char, chunk), .left = chunk, .total = arena->total + chunk};
		padding = 0;
	}
	arena->next += padding + size;
	arena->left -= padding + size;
	return arena->next - size;
}
