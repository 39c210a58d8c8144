/*
 * variants.h
 *	  Tells a variant of a thing from the same thing: another size, colour, volume or generation.
 */
#ifndef MDCLEAN_VARIANTS_H
#define MDCLEAN_VARIANTS_H

#include "match/letters.h"

/* The kinds of word that mark a variant.  Models store these bits. */
enum
{
	MARK_NUMBER = 1,     /* 12, 3b, 16gb; only where the rest is the same */
	MARK_GENERATION = 2, /* jr, sr */
	MARK_NUMERAL = 4,    /* ii, iii */
	MARK_SIZE = 8,       /* m, xl */
	MARK_COLOUR = 16,
	ALL_MARKS = 31
};

/* The kinds of which the text has a word, numbers aside. */
extern int marks_in(Span text);

/* Whether both texts have a word of one of these kinds, and have none of that kind in common. */
extern bool marks_conflict(Span a, Span b, int kinds);

/* Whether two words have digits, and are much alike: "b12" and "b14", "5" and "12". */
extern bool are_other_numbers(Span a, Span b);

#endif
