/*
 * edit_texts.c
 *	  The texts of a search in the order of their lengths.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "join/edit_texts.h"
#include "join/signature.h"

#define ST_SORT sort_by_length
#define ST_ELEMENT_TYPE Entry
#define ST_COMPARE(a, b) ((a)->length - (b)->length)
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

Texts
texts_by_length(const PairSearch *search, Side side)
{
	Texts texts = {.entries = new_array(Entry, search->count[side]), .count = search->count[side]};
	CharBuffer buffer;

	buffer.capacity = 0;
	for (uint32 i = 0; i < texts.count; i++)
	{
		Chars chars = chars_decode(text_in_turn(search, side, i), &buffer);

		CHECK_FOR_INTERRUPTS();
		texts.entries[i] =
			(Entry){.signature = letter_signature(chars), .item = i, .length = chars.length};
	}
	sort_by_length(texts.entries, texts.count);
	return texts;
}

/* Asks for the texts that come some way after entry i, and for where later ones are. */
static inline void
prefetch_text(const PairSearch *search, Side side, Texts texts, uint32 i)
{
	if (i + 2 * LOOKAHEAD >= texts.count)
		return;
	__builtin_prefetch(&search->values[side][texts.entries[i + 2 * LOOKAHEAD].item]);
	prefetch_value(search->values[side][texts.entries[i + LOOKAHEAD].item]);
}

void
load_letters(const PairSearch *search, Side side, Texts texts)
{
	uint8 *letters = new_array(uint8, (Size) texts.count * texts.length);
	CharBuffer buffer = {0};

	for (uint32 i = 0; i < texts.count; i++, letters += texts.length)
	{
		Datum value = search->values[side][texts.entries[i].item];

		CHECK_FOR_INTERRUPTS();
		prefetch_text(search, side, texts, i);
		chars_as_bytes(value, texts.length, letters, &buffer);
		texts.entries[i].letters = letters;
	}
	chars_release(&buffer);
}

Texts
first_length(Texts texts)
{
	Texts run = {.entries = texts.entries,
	             .count = 0,
	             .length = texts.count > 0 ? texts.entries[0].length : 0};

	while (run.count < texts.count && texts.entries[run.count].length == run.length)
		run.count++;
	return run;
}

Texts
texts_after(Texts texts, uint32 count)
{
	return (Texts){.entries = texts.entries + count, .count = texts.count - count};
}

Texts
without_first_length(Texts texts)
{
	if (texts.entries[0].letters != NULL)
		pfree(texts.entries[0].letters);
	return texts_after(texts, first_length(texts).count);
}
