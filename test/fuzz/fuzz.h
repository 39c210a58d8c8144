/*
 * fuzz.h
 *	  Targets for libFuzzer.  Each aborts if the extension disagrees with a slow, obvious way.
 */
#ifndef MDCLEAN_FUZZ_H
#define MDCLEAN_FUZZ_H

typedef struct Bytes
{
	const uint8 *at;
	size_t count;
} Bytes;

/* 0 at the end. */
static inline uint8
take_byte(Bytes *bytes)
{
	if (bytes->count == 0)
		return 0;
	bytes->count--;
	return *bytes->at++;
}

#define EXPECT(condition) \
	((condition) ? (void) 0 : (fprintf(stderr, "not so: %s\n", #condition), abort()))

extern void fuzz_join(Bytes input);
extern void fuzz_match(Bytes input);
extern void fuzz_choices(Bytes input);
extern void fuzz_fragment(Bytes input);

#endif
