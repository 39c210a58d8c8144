/*
 * radix.h
 *	  A sort for millions of hashes.
 */
#ifndef MDCLEAN_RADIX_H
#define MDCLEAN_RADIX_H

/* By their high 32 bits.  Items that agree in those keep their order. */
extern void sort_by_high_half(uint64 *items, Size count);

#endif
