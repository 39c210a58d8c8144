/*
 * alignment.h
 *	  Compares two texts word by word.
 */
#ifndef MDCLEAN_ALIGNMENT_H
#define MDCLEAN_ALIGNMENT_H

#include "match/records.h"

typedef enum Alignment
{
	WORDS_CONFLICT,   /* each has a word that the other lacks */
	WORDS_REPLACED,   /* that, though they look alike: "mary smith", "mark smith" */
	WORDS_RENUMBERED, /* the same but for a number: "flat 1a", "flat 3d" */
	WORDS_WITHIN,     /* one is the other with words left out or cut short */
	WORDS_SAME        /* but for slips and order */
} Alignment;

/* One field of two records, each given by all its values. */
extern Alignment align_words(const Records *records, const Value *const rows[2], int field);

/* As "j" and "rd" are of "john" and "road". */
extern bool is_abbreviation(Span shorter, Span longer);

#endif
