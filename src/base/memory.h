/*
 * memory.h
 *	  Arrays that follow the number of rows, and so may pass palloc's 1 GB.
 */
#ifndef MDCLEAN_MEMORY_H
#define MDCLEAN_MEMORY_H

extern void *huge_alloc(Size count, Size size, bool zeroed);
extern void *huge_resize(void *array, Size count, Size size);

#define new_array(type, count) ((type *) huge_alloc(count, sizeof(type), false))
#define new_zeroed_array(type, count) ((type *) huge_alloc(count, sizeof(type), true))
#define resize_array(array, type, count) ((type *) huge_resize(array, count, sizeof(type)))

#endif
