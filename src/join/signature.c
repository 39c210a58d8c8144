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
__attribute__((target("avx2,popcnt"))) static int
scan_avx2(const uint64 *signatures, int count, uint64 probe, int32 max_bits, uint16 *found)
{
	const __m256i bits_in_nibble =
		_mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
	const __m256i nibble = _mm256_set1_epi8(0x0f);
	const __m256i probes = _mm256_set1_epi64x((int64) probe);
	const __m256i too_many = _mm256_set1_epi64x((int64) max_bits + 1);
	int nfound = 0;
	int i = 0;

	for (; i + 4 <= count; i += 4)
	{
		__m256i words = _mm256_loadu_si256((const __m256i *) (signatures + i)) ^ probes;
		__m256i low = _mm256_shuffle_epi8(bits_in_nibble, words & nibble);
		__m256i high = _mm256_shuffle_epi8(bits_in_nibble, _mm256_srli_epi16(words, 4) & nibble);
		__m256i bits = _mm256_sad_epu8(_mm256_add_epi8(low, high), _mm256_setzero_si256());
		int near = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_cmpgt_epi64(too_many, bits)));

		for (; unlikely(near != 0); near &= near - 1)
			found[nfound++] = i + __builtin_ctz(near);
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
