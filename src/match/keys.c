/*
 * keys.c
 *	  The keys under which a record finds the records that it may match.
 *
 * Whole values and words do not name their column, so that swapped names find each other.  The two
 * ends of a value survive a slip in the other half.  In a large table every one of these may be
 * common, and then two together are rare.
 */
#include "postgres.h"

#include <math.h>

#include "match/cosine.h"
#include "match/keys.h"

/* A record of a large table follows fewer postings, so that all together follow about this many. */
#define POSTINGS_IN_ALL 100000000
#define FEWEST_POSTINGS 100

/* A key is common if a record could not follow this many like it. */
#define KEYS_FOLLOWED 8

#define WORD_END 4
#define PHONE_END 7

/* How many of a record's common keys are paired with each other. */
#define PAIRED 4

/* What must be left for those after a long text, which is read last. */
#define ROOM_FOR_PAIRS (PAIRED * (PAIRED - 1) / 2)

enum
{
	SALT_HEAD = 1,
	SALT_TAIL,
	SALT_FIELD
};

typedef struct Common
{
	uint32 key;
	Commonness commonness;
} Common;

typedef struct Keys
{
	const Model *model;
	Commonness common_from;
	int count;
	uint32 *at;
	int ncommon;
	Common common[PAIRED + 1]; /* the rarest first */
} Keys;

uint32
most_postings(const Model *model)
{
	return Max(FEWEST_POSTINGS, Min(MOST_POSTINGS, POSTINGS_IN_ALL / Max(model->nrecords, 1)));
}

static void
add_key(Keys *keys, uint32 key)
{
	if (keys->count < MAX_KEYS - ROOM_FOR_PAIRS)
		keys->at[keys->count++] = key;
}

static void
add_counted_key(Keys *keys, uint32 key, Commonness commonness)
{
	int at = keys->ncommon;

	add_key(keys, key);
	if (commonness < keys->common_from)
		return;
	for (int i = 0; i < keys->ncommon; i++)
		if (keys->common[i].key == key)
			return;
	for (; at > 0 && keys->common[at - 1].commonness > commonness; at--)
		keys->common[at] = keys->common[at - 1];
	keys->common[at] = (Common){key, commonness};
	keys->ncommon = Min(keys->ncommon + 1, PAIRED);
}

static void
add_ends(Keys *keys, Span text, int32 length)
{
	if (text.length <= length)
		return;
	add_key(keys, hash_pair(SALT_HEAD, span_hash((Span){text.at, length})));
	add_key(keys, hash_pair(SALT_TAIL, span_hash((Span){text.at + text.length - length, length})));
}

/* One ideograph is about a syllable, so two in a row are a key as well. */
static void
add_words(Keys *keys, Span text, bool with_ends)
{
	Span previous = {0};

	for (Span word; next_word(&text, &word); previous = word)
	{
		uint32 hash = span_hash(word);

		add_counted_key(keys, hash, commonness_of(&keys->model->frequencies, hash));
		if (previous.length == 1 && is_ideograph(previous.at[0]) && is_ideograph(word.at[0]))
			add_key(keys, span_hash((Span){previous.at, 3}));
		if (with_ends && keys->model->nrecords <= SMALL_TABLE)
			add_ends(keys, word, WORD_END);
	}
}

static void
add_email(Keys *keys, Span address, int32 end_length)
{
	Span mailbox = {address.at, 0};

	while (mailbox.length < address.length && address.at[mailbox.length] != '@')
		mailbox.length++;
	add_key(keys, span_hash(mailbox));
	add_ends(keys, mailbox, Max(WORD_END, end_length * 2 / 3));
}

/* Cells of about 200 m. */
static uint32
place_key(const Value *value)
{
	float size = fabsf(value->x) <= 360 && fabsf(value->y) <= 180 ? 0.002F : 200;

	return hash_pair((uint32) (int64) fmodf(floorf(value->x / size), 1e9F),
	                 (uint32) (int64) fmodf(floorf(value->y / size), 1e9F));
}

static void
add_value(Keys *keys, int position, const Value *value, Span text)
{
	const Field *field = &keys->model->fields[position];

	if (field->kind == KIND_PHONE && text.length > PHONE_END)
		add_counted_key(keys, span_hash((Span){text.at + text.length - PHONE_END, PHONE_END}),
		                value->commonness);
	else if (field->kind == KIND_PLACE)
		add_key(keys, place_key(value));
	else if (field->kind == KIND_AMOUNT || field->kind == KIND_LABEL)
		add_counted_key(keys, hash_pair(SALT_FIELD + position, value->hash), value->commonness);
	else if (field->kind == KIND_EMAIL)
		add_email(keys, text, field->end_length);
	else if (field->kind == KIND_WORD || !has_words(field->kind))
		add_counted_key(keys, value->hash, value->commonness);
	else
		add_key(keys, value->hash);

	if (field->kind == KIND_SET || has_words(field->kind))
		add_words(keys, text, field->kind <= KIND_TITLE);
	if (field->kind <= KIND_TITLE || field->kind == KIND_CODE)
		add_ends(keys, text, field->end_length);
}

int
record_keys(const Records *records, uint32 row, uint32 keys[MAX_KEYS])
{
	const Model *model = records->model;
	const Value *values = record_values(records, row);
	Keys all = {.model = model,
	            .common_from = commonness_of_count((double) most_postings(model) / KEYS_FOLLOWED),
	            .at = keys};

	for (int is_prose = 0; is_prose < 2; is_prose++)
		for (int i = 0; i < model->nfields; i++)
			if (values[i].length > 0 && (model->fields[i].kind == KIND_PROSE) == is_prose)
				add_value(&all, i, &values[i], value_span(records, &values[i]));
	for (int i = 0; i < all.ncommon; i++)
		for (int j = 0; j < i; j++)
			keys[all.count++] = hash_pair(Min(all.common[i].key, all.common[j].key),
			                              Max(all.common[i].key, all.common[j].key));
	for (int i = 0; i < all.count && records->blocks != NULL; i++)
		keys[i] = hash_pair(keys[i], (uint32) block_hash_of(records, row));
	return drop_repeats(keys, all.count);
}
