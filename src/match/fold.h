/*
 * fold.h
 *	  Text without the differences that do not change what it says.
 */
#ifndef MDCLEAN_FOLD_H
#define MDCLEAN_FOLD_H

#include "mb/pg_wchar.h"

/* Bytes in UTF-8, with no terminator. */
typedef struct Utf8
{
	const char *at;
	int32 size;
} Utf8;

/*
 * Code points.  It starts zeroed, and grows in the context that is current when it is first used.
 */
typedef struct Folded
{
	pg_wchar *at;
	int32 length;
	int32 capacity;
} Folded;

/*
 * Replaces the contents of *folded with the text's words: in lower case, decomposed, without
 * accents, with ASCII digits, and with one space between them.  Apostrophes vanish, and all other
 * punctuation separates words.
 */
extern void fold_text(Utf8 text, Folded *folded);

/* A text in the database's encoding as UTF-8, which may be the same bytes.  It is not toasted. */
extern Utf8 text_as_utf8(Datum value);

#endif
