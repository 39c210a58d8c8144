/*
 * signature.h
 *	  Bit signatures, whose Hamming distance bounds a measure.
 */
#ifndef MDCLEAN_SIGNATURE_H
#define MDCLEAN_SIGNATURE_H

#include "join/chars.h"

/* A scan looks at no more signatures than this. */
#define SIGNATURE_BATCH 1024

/* Adding or removing one character, anywhere, flips exactly one bit. */
extern uint64 letter_signature(Chars chars);

/* Lists the signatures that differ from probe in at most max_bits, and returns their number. */
extern int signature_scan(const uint64 *signatures, int count, uint64 probe, int32 max_bits,
                          uint16 *found);

/* pg_popcount64() is a call through a pointer, which would cost more than the rest of the scan. */
static inline int
count_bits(uint64 word)
{
	word -= (word >> 1) & UINT64CONST(0x5555555555555555);
	word =
		(word & UINT64CONST(0x3333333333333333)) + ((word >> 2) & UINT64CONST(0x3333333333333333));
	word = (word + (word >> 4)) & UINT64CONST(0x0f0f0f0f0f0f0f0f);
	return (int) ((word * UINT64CONST(0x0101010101010101)) >> 56);
}

#endif
