/*
 * chars.c
 *	  Texts as arrays of characters.
 */
#include "postgres.h"

#include "fmgr.h"

#include "base/compat.h"
#include "base/memory.h"
#include "join/chars.h"

void
report_long_text(void)
{
	ereport(
		ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		errmsg("cannot measure the similarity of a text of more than %d bytes", MAX_TEXT_LENGTH),
		errhint("Compare a part of it, as in left(l.body, 1000)."));
}

static pg_wchar *
room_for(int32 length, CharBuffer *buffer)
{
	if (length < (int32) lengthof(buffer->inline_room))
		return buffer->inline_room;
	if (length >= buffer->capacity)
	{
		chars_release(buffer);
		buffer->capacity = length + 1;
		buffer->allocated = new_array(pg_wchar, buffer->capacity);
	}
	return buffer->allocated;
}

/* Copies each byte into a character, and returns whether all are ASCII. */
static inline bool
widen(const uint8 *bytes, int32 size, pg_wchar *chars)
{
	typedef uint8 Narrow __attribute__((vector_size(16), aligned(1), may_alias));
	typedef uint16 Middle __attribute__((vector_size(32)));
	typedef pg_wchar Wide __attribute__((vector_size(64), aligned(4), may_alias));
	uint64 all_bits = 0;

	for (int32 i = 0; size < 16 && i < size; i++)
		all_bits |= chars[i] = bytes[i];

	/* The last step overlaps the one before. */
	for (int32 next = 0; size >= 16 && next < size; next += 16)
	{
		int32 i = Min(next, size - 16);
		uint64 words[2];

		memcpy(words, bytes + i, sizeof(words));
		all_bits |= words[0] | words[1];
		*(Wide *) (chars + i) = __builtin_convertvector(
			__builtin_convertvector(*(const Narrow *) (bytes + i), Middle), Wide);
	}
	return (all_bits & UINT64CONST(0x8080808080808080)) == 0;
}

Chars
chars_decode(Datum value, CharBuffer *buffer)
{
	const char *bytes = VARDATA_ANY(DatumGetPointer(value));
	int32 size = text_size(value);
	Chars chars = {room_for(size, buffer), size};

	if (!widen((const uint8 *) bytes, size, chars.at))
		chars.length = pg_mb2wchar_with_len(bytes, chars.at, size);
	return chars;
}

void
chars_release(CharBuffer *buffer)
{
	if (buffer->capacity > 0)
		pfree(buffer->allocated);
	buffer->capacity = 0;
}

void
chars_as_bytes(Datum value, int32 length, uint8 *bytes, CharBuffer *buffer)
{
	Chars chars;

	if (text_size(value) == length)
	{
		memcpy(bytes, VARDATA_ANY(DatumGetPointer(value)), length);
		return;
	}
	chars = chars_decode(value, buffer);
	for (int32 i = 0; i < length; i++)
		bytes[i] = char_as_byte(chars.at[i]);
}

/* Takes off the prefix and the suffix that the two share, which changes no edit distance. */
static void
trim_common(Chars *a, Chars *b)
{
	int32 shorter = Min(a->length, b->length);
	int32 prefix = 0;
	int32 suffix = 0;

	while (prefix < shorter && a->at[prefix] == b->at[prefix])
		prefix++;
	while (prefix + suffix < shorter &&
	       a->at[a->length - 1 - suffix] == b->at[b->length - 1 - suffix])
		suffix++;
	*a = (Chars){a->at + prefix, a->length - prefix - suffix};
	*b = (Chars){b->at + prefix, b->length - prefix - suffix};
}

int32
chars_distance(Chars a, Chars b, int32 limit, Distance distance)
{
	Chars texts[] = {a, b};
	int longer;

	trim_common(&texts[0], &texts[1]);
	longer = texts[1].length >= texts[0].length;
	if (texts[!longer].length > 0 && texts[longer].length - texts[!longer].length <= limit)
		return distance(texts[!longer], texts[longer], limit);
	return texts[longer].length;
}

int32
bounded_distance(Datum a, Datum b, int32 limit, Distance distance)
{
	CharBuffer buffers[2];
	int32 result;

	if (a == b)
		return 0;
	buffers[0].capacity = buffers[1].capacity = 0;
	result =
		chars_distance(chars_decode(a, &buffers[0]), chars_decode(b, &buffers[1]), limit, distance);
	chars_release(&buffers[0]);
	chars_release(&buffers[1]);
	return result;
}

const Positions *
positions_in(Chars chars)
{
	static Positions positions;
	static uint8 used[64];
	static int32 nused;

	Assert(chars.length <= 64);
	for (int32 i = 0; i < nused; i++)
	{
		positions.masks[used[i]] = 0;
		positions.owners[used[i]] = 0;
	}
	nused = chars.length;
	for (int32 i = 0; i < nused; i++)
	{
		uint8 slot = positions_slot(&positions, chars.at[i]);

		used[i] = slot;
		positions.owners[slot] = chars.at[i];
		positions.masks[slot] |= UINT64CONST(1) << i;
	}
	return &positions;
}
