/*
 * memory.h
 *	  Arrays that follow the number of rows, and so may pass palloc's 1 GB.
 */
#ifndef MDCLEAN_MEMORY_H
#define MDCLEAN_MEMORY_H

#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "base/compat.h"

extern void *huge_alloc(Size count, Size size, bool zeroed);
extern void *huge_resize(void *array, Size count, Size size);

#define new_array(type, count) ((type *) huge_alloc(count, sizeof(type), false))
#define new_zeroed_array(type, count) ((type *) huge_alloc(count, sizeof(type), true))
#define resize_array(array, type, count) ((type *) huge_resize(array, count, sizeof(type)))
#define new_object(type) ((type *) palloc0(sizeof(type)))

/* In the current context.  An entry starts with its key, which is compared by its bytes. */
#define new_hash_table(name, key_type, entry_type) \
	hash_create(name, 64, \
	            &(HASHCTL){.keysize = sizeof(key_type), \
	                       .entrysize = sizeof(entry_type), \
	                       .hcxt = CurrentMemoryContext}, \
	            HASH_ELEM | HASH_BLOBS | HASH_CONTEXT)

/* Asks for the start of a value, which often lies across two cache lines.  Any Datum will do. */
static inline void
prefetch_value(Datum value)
{
	__builtin_prefetch(DatumGetPointer(value));
	__builtin_prefetch(DatumGetPointer(value + 40));
}

/* 0, 1, 2 and so on. */
extern uint32 *new_sequence(uint32 count);

/* Many small things end to end, without palloc's header and rounding.  It starts zeroed. */
typedef struct Arena
{
	char *next;
	Size left;
	Size total;
} Arena;

/* Grows in the current context. */
extern void *arena_take(Arena *arena, Size size, bool aligned);

/*
 * AddressSanitizer sees the ends of blocks only, so under it all but the least chunks get their
 * own.
 */
#ifdef MDCLEAN_SMALL_BLOCKS
#define BLOCKS_UP_TO(size) 0, 1024, 1024
#else
#define BLOCKS_UP_TO(size) ALLOCSET_DEFAULT_MINSIZE, ALLOCSET_DEFAULT_INITSIZE, size
#endif

/* A child of the current context.  The name must be a literal. */
#define new_context(name) \
	AllocSetContextCreate(CurrentMemoryContext, name, BLOCKS_UP_TO(ALLOCSET_DEFAULT_MAXSIZE))

/* A child of the current context, within which large arrays are held to mdclean.work_mem. */
extern MemoryContext new_capped_context(void);

/* The bytes that the enclosing capped context may still take; negative if it is over. */
extern int64 memory_room(void);

/* For work that grows by small pieces, which are not checked one by one. */
extern void require_memory_room(void);

/* Raises the error for work that would take this many bytes in all. */
pg_noreturn extern void report_memory_need(double bytes, bool is_lower_bound);

#endif
