/*
 * signature.c
 *	  Bit signatures, and scans of them in portable C and in AVX2.
 */
#include "postgres.h"

#if defined(__x86_64__) && defined(__GNUC__)
#define HAVE_AVX2_KERNELS
#include <immintrin.h>
#endif

#include "base/settings.h"
#include "join/signature.h"

/* Each of 32 buckets holds its count modulo 4 as a Gray code, so long texts do not saturate. */
uint64
letter_signature(Chars chars)
{
	uint32 odd = 0;
	uint32 high = 0;

	for (int32 i = 0; i < chars.length; i++)
	{
		uint32 bucket = (uint32) 1 << (chars.at[i] & 31);

		high ^= odd & bucket;
		odd ^= bucket;
	}
	return (uint64) high << 32 | (odd ^ high);
}

static int
scan_portable(const uint64 *signatures, int count, uint64 probe, int32 max_bits, uint16 *found)
{
	int nfound = 0;

	for (int i = 0; i < count; i++)
		if (count_bits(signatures[i] ^ probe) <= max_bits)
			found[nfound++] = i;
	return nfound;
}

#ifdef HAVE_AVX2_KERNELS
/* The number of bits in which each of four signatures differs from the probe, in 64 bits each. */
__attribute__((target("avx2"))) static inline __m256i
differing_bits(const uint64 *signatures, __m256i probes)
{
	const __m256i bits_in_nibble =
		_mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
	const __m256i nibble = _mm256_set1_epi8(0x0f);
	__m256i words = _mm256_loadu_si256((const __m256i *) signatures) ^ probes;
	__m256i low = _mm256_shuffle_epi8(bits_in_nibble, words & nibble);
	__m256i high = _mm256_shuffle_epi8(bits_in_nibble, _mm256_srli_epi16(words, 4) & nibble);

	return _mm256_sad_epu8(_mm256_add_epi8(low, high), _mm256_setzero_si256());
}

/* Eight at a time: the counts of the last four go into the high halves of those of the first. */
__attribute__((target("avx2,popcnt"))) static int
scan_avx2(const uint64 *signatures, int count, uint64 probe, int32 max_bits, uint16 *found)
{
	const __m256i probes = _mm256_set1_epi64x((int64) probe);
	const __m256i too_many = _mm256_set1_epi32(Min(max_bits, 64) + 1);
	int nfound = 0;
	int i = 0;

	for (; i + 8 <= count; i += 8)
	{
		__m256i bits = differing_bits(signatures + i, probes) |
		               _mm256_slli_epi64(differing_bits(signatures + i + 4, probes), 32);
		__m256i near = _mm256_cmpgt_epi32(too_many, bits);

		if (likely(_mm256_movemask_epi8(near) == 0))
			continue;
		near = _mm256_permutevar8x32_epi32(near, _mm256_setr_epi32(0, 2, 4, 6, 1, 3, 5, 7));
		for (int mask = _mm256_movemask_ps(_mm256_castsi256_ps(near)); mask != 0; mask &= mask - 1)
			found[nfound++] = i + __builtin_ctz(mask);
	}
	for (; i < count; i++)
		if (__builtin_popcountll(signatures[i] ^ probe) <= max_bits)
			found[nfound++] = i;
	return nfound;
}
#endif

int
signature_scan(const uint64 *signatures, int count, uint64 probe, int32 max_bits, uint16 *found)
{
#ifdef HAVE_AVX2_KERNELS
	if (mdclean_enable_simd && __builtin_cpu_supports("avx2"))
		return scan_avx2(signatures, count, probe, max_bits, found);
#endif
	return scan_portable(signatures, count, probe, max_bits, found);
}
