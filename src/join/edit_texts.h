/*
 * edit_texts.h
 *	  The texts of a search in the order of their lengths, for edit_search.c.
 */
#ifndef MDCLEAN_EDIT_TEXTS_H
#define MDCLEAN_EDIT_TEXTS_H

#include "join/search.h"

#define LOOKAHEAD 8

typedef struct Entry
{
	uint64 signature;
	uint32 item;
	int32 length;
	uint8 *letters; /* a byte for each character; NULL until its length is first split */
} Entry;

/* To be split, texts must have one length, and the same positions taken out. */
typedef struct Texts
{
	Entry *entries;
	uint32 count;
	int32 length;     /* of what is left */
	int32 *positions; /* of what is left */
} Texts;

/* All of one side, from the shortest. */
extern Texts texts_by_length(const PairSearch *search, Side side);

/* Gives texts of one length a byte for each character, in one array. */
extern void load_letters(const PairSearch *search, Side side, Texts texts);

/* The leading texts that have one length. */
extern Texts first_length(Texts texts);

/* All but the first count. */
extern Texts texts_after(Texts texts, uint32 count);

/* The texts after those of the first length, whose letters are freed. */
extern Texts without_first_length(Texts texts);

#endif
