/*
 * chars.h
 *	  Texts as arrays of characters.
 */
#ifndef MDCLEAN_CHARS_H
#define MDCLEAN_CHARS_H

#include "mb/pg_wchar.h"

#include "base/compat.h"

/* In bytes, and so in characters too. */
#define MAX_TEXT_LENGTH 0x1000000

typedef struct Chars
{
	pg_wchar *at;
	int32 length;
} Chars;

pg_noreturn extern void report_long_text(void);

/* In bytes.  An error if it is too long to be measured. */
static inline int32
text_size(Datum value)
{
	Size size = VARSIZE_ANY_EXHDR(DatumGetPointer(value));

	if (unlikely(size > MAX_TEXT_LENGTH))
		report_long_text();
	return (int32) size;
}

/* Room for one decoded text.  It starts with capacity 0, and grows in the current context. */
typedef struct CharBuffer
{
	int32 capacity;
	pg_wchar *allocated;
	pg_wchar inline_room[128];
} CharBuffer;

/* The result lasts until the buffer is used again.  The text must not be toasted. */
extern Chars chars_decode(Datum value, CharBuffer *buffer);
extern void chars_release(CharBuffer *buffer);

/* For filters, to which two characters with one byte only mean more candidates. */
static inline uint8
char_as_byte(pg_wchar c)
{
	return (uint8) (c + 37 * (c >> 8));
}

/* That of each of a text's characters, whose number is known. */
extern void chars_as_bytes(Datum value, int32 length, uint8 *bytes, CharBuffer *buffer);

/*
 * An edit distance between texts that are not empty, the first no longer than the second, and the
 * second longer by at most the limit.  It may return any number above the limit if the distance is.
 */
typedef int32 (*Distance)(Chars shorter, Chars longer, int32 limit);

/*
 * Applies it to two texts of any lengths, without the prefix and the suffix that they have in
 * common.
 */
extern int32 chars_distance(Chars a, Chars b, int32 limit, Distance distance);
extern int32 bounded_distance(Datum a, Datum b, int32 limit, Distance distance);

/* For each character, the positions at which it occurs in a text of at most 64. */
typedef struct Positions
{
	uint64 masks[256];
	pg_wchar owners[256]; /* open addressing; 0, which no text holds, marks a free slot */
} Positions;

static inline uint8
positions_slot(const Positions *positions, pg_wchar c)
{
	uint8 slot = (uint8) c;

	while (unlikely(positions->owners[slot] != c && positions->owners[slot] != 0))
		slot++;
	return slot;
}

static inline uint64
positions_of(const Positions *positions, pg_wchar c)
{
	return positions->masks[positions_slot(positions, c)];
}

/* There is one table.  It is valid until the next call. */
extern const Positions *positions_in(Chars chars);

#endif
