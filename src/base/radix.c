/*
 * radix.c
 *	  A sort for millions of hashes.
 *
 * PostgreSQL has only comparison sorts, which take five times as long on these.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "base/radix.h"

#define DIGIT_BITS 11
#define DIGITS (1 << DIGIT_BITS)

static inline uint32
digit_at(uint64 item, int shift)
{
	return (item >> shift) & (DIGITS - 1);
}

static void
deal_by_digit(const uint64 *from, uint64 *to, Size count, int shift)
{
	Size starts[DIGITS + 1] = {0};

	CHECK_FOR_INTERRUPTS();
	for (Size i = 0; i < count; i++)
		starts[digit_at(from[i], shift) + 1]++;
	for (int digit = 0; digit < DIGITS; digit++)
		starts[digit + 1] += starts[digit];
	for (Size i = 0; i < count; i++)
		to[starts[digit_at(from[i], shift)]++] = from[i];
}

void
sort_by_high_half(uint64 *items, Size count)
{
	uint64 *spare = new_array(uint64, count);

	deal_by_digit(items, spare, count, 32);
	deal_by_digit(spare, items, count, 32 + DIGIT_BITS);
	deal_by_digit(items, spare, count, 32 + 2 * DIGIT_BITS);
	memcpy(items, spare, count * sizeof(uint64));
	pfree(spare);
}
