/*
 * memory.c
 *	  Arrays that follow the number of rows.
 */
#include "postgres.h"

#include "storage/shmem.h"

#include "base/memory.h"

void *
huge_alloc(Size count, Size size, bool zeroed)
{
	return palloc_extended(mul_size(count, size), MCXT_ALLOC_HUGE | (zeroed ? MCXT_ALLOC_ZERO : 0));
}

void *
huge_resize(void *array, Size count, Size size)
{
	return repalloc_huge(array, mul_size(count, size));
}
