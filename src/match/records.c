/*
 * records.c
 *	  The rows in the form in which they are compared.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "port/pg_bitutils.h"

#include "base/memory.h"
#include "base/radix.h"
#include "match/cosine.h"
#include "match/normalize.h"
#include "match/records.h"
#include "match/variants.h"

/* Trigrams are few and common, so a sample of this many records counts them well enough. */
#define TRIGRAM_SAMPLE 30000

/* How many rows ahead their texts are fetched. */
#define LOOKAHEAD 4

typedef struct Reading
{
	const RawTable *raw;
	Records *records;
	Size capacity; /* for letters */
	Folded scratch;
	Normal *normals; /* by field */
} Reading;

static void
normalize_row(Reading *reading, uint32 row)
{
	const Model *model = reading->records->model;
	const RawColumn *columns = reading->raw->columns;

	for (int i = 0; i < model->nfields; i++)
	{
		const Field *field = &model->fields[i];
		const RawColumn *column = &columns[field->column];

		if (row + 2 * LOOKAHEAD < reading->raw->nrows)
		{
			__builtin_prefetch(&column->texts[column->codes[row + 2 * LOOKAHEAD]]);
			__builtin_prefetch(raw_text(column, row + LOOKAHEAD).at);
		}
		normalize_field(reading->raw, field, row, &reading->scratch, &reading->normals[i]);
	}
}

static bool
is_repeated(const Reading *reading, uint32 fields, Span word)
{
	for (; fields != 0; fields &= fields - 1)
		if (span_has_words(normal_span(&reading->normals[pg_rightmost_one_pos32(fields)]), word))
			return true;
	return false;
}

static void
make_room(Reading *reading, int32 length)
{
	Records *records = reading->records;

	if (records->nletters + length <= reading->capacity)
		return;
	if (records->nletters + length > PG_UINT32_MAX)
		ereport(
			ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			errmsg("too much text for one computation"),
			errhint(
				"Name fewer columns, or split the work with within and a lower mdclean.work_mem."));
	reading->capacity += reading->capacity / 4 + MAX_LETTERS;
	records->letters = resize_array(records->letters, Letter, reading->capacity);
}

/* Keeps the letters of a field's value, less the words that it repeats. */
static Value
keep_value(Reading *reading, int field)
{
	Records *records = reading->records;
	const Normal *normal = &reading->normals[field];
	uint32 repeats = records->model->fields[field].repeats;
	Value value = {.start = (uint32) records->nletters, .x = normal->x, .y = normal->y};
	Span rest = normal_span(normal);
	Letter *letters;

	make_room(reading, normal->length);
	letters = records->letters + value.start;
	for (Span word; next_word(&rest, &word);)
	{
		if (is_repeated(reading, repeats, word))
			continue;
		if (value.length > 0)
			letters[value.length++] = ' ';
		memcpy(letters + value.length, word.at, word.length * sizeof(Letter));
		value.length += word.length;
	}
	records->nletters += value.length;
	value.hash = span_hash(value_span(records, &value));
	value.signature = span_signature(value_span(records, &value));
	value.has_digits = count_digits(value_span(records, &value)) > 0;
	if (records->model->fields[field].marks != 0)
		value.marks = marks_in(value_span(records, &value)) & records->model->fields[field].marks;
	return value;
}

static bool
are_copies(const RawTable *raw, const Records *records, uint32 a, uint32 b)
{
	for (int i = 0; i < raw->nmust_agree; i++)
		if (raw->must_agree[i][a] != raw->must_agree[i][b])
			return false;
	for (int i = 0; i < records->model->nfields; i++)
		if (!spans_equal(value_span(records, &record_values(records, a)[i]),
		                 value_span(records, &record_values(records, b)[i])))
			return false;
	return may_pair(records, a, b);
}

static uint32
record_hash(const Records *records, uint32 row)
{
	uint64 hash = block_hash_of(records, row);

	for (int i = 0; i < records->model->nfields; i++)
		hash = hash_mix(hash ^ record_values(records, row)[i].hash);
	return (uint32) hash;
}

/*
 * A row is tried against the one before it with its hash, so a collision only misses a copy, which
 * is then compared like any row.  With sources there are none: rows that are alike compete.
 */
static void
find_copies(const RawTable *raw, Records *records)
{
	uint64 *sorted = new_array(uint64, records->count);

	for (uint32 row = 0; row < records->count; row++)
		sorted[row] = (uint64) record_hash(records, row) << 32 | row;
	sort_by_high_half(sorted, records->count);
	records->originals = new_sequence(records->count);
	records->noriginals = records->count;
	for (uint32 i = 1; i < records->count && raw->sources == NULL; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (sorted[i] >> 32 == sorted[i - 1] >> 32 &&
		    are_copies(raw, records, (uint32) sorted[i], (uint32) sorted[i - 1]))
		{
			records->originals[(uint32) sorted[i]] = records->originals[(uint32) sorted[i - 1]];
			records->noriginals--;
		}
	}
	pfree(sorted);
}

Records *
read_records(const RawTable *raw, const Model *model)
{
	Records *records = new_object(Records);
	Reading reading = {
		.raw = raw, .records = records, .normals = new_zeroed_array(Normal, model->nfields)};

	*records = (Records){.model = model,
	                     .count = raw->nrows,
	                     .values = new_array(Value, (Size) raw->nrows * model->nfields),
	                     .letters = new_array(Letter, 1),
	                     .blocks = raw->blocks,
	                     .block_hashes = raw->block_hashes,
	                     .sources = raw->sources};
	for (uint32 row = 0; row < raw->nrows; row++)
	{
		CHECK_FOR_INTERRUPTS();
		normalize_row(&reading, row);
		for (int i = 0; i < model->nfields; i++)
			records->values[(Size) row * model->nfields + i] = keep_value(&reading, i);
	}
	pfree(reading.normals);
	find_copies(raw, records);
	return records;
}

void
seek_only(Records *records, bool *is_sought)
{
	for (uint32 row = 0; row < records->count; row++)
		is_sought[records->originals[row]] |= is_sought[row];
	records->is_sought = is_sought;
}

typedef struct Items
{
	Size count;
	Size capacity;
	uint64 *at;
} Items;

static void
add_items(Items *items, const uint32 *hashes, int count, uint32 times)
{
	if (items->count + count > items->capacity)
	{
		items->capacity += items->capacity / 4 + count;
		items->at = resize_array(items->at, uint64, items->capacity);
	}
	for (int i = 0; i < count; i++)
		items->at[items->count++] = (uint64) hashes[i] << 32 | times;
}

/* What is counted of one value.  Its trigrams count this many times, which may be none. */
static void
add_value_items(Items *items, Span text, int field, Kind kind, uint32 trigram_times)
{
	uint32 hashes[MAX_LETTERS];

	hashes[0] = value_item(field, span_hash(text));
	add_items(items, hashes, 1, 1);
	if (has_words(kind) || kind == KIND_SET)
		add_items(items, hashes, distinct_words(text, hashes), 1);
	if (has_trigrams(kind) && trigram_times > 0)
		add_items(items, hashes, distinct_trigrams(text, hashes), trigram_times);
}

void
learn_frequencies(Model *model, const Records *records)
{
	uint32 step = records->noriginals / TRIGRAM_SAMPLE + 1;
	Items items = {.at = new_array(uint64, 1)};
	Frequencies frequencies;
	Size size;

	for (uint32 row = 0; row < records->count; row++)
	{
		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < model->nfields && records->originals[row] == row; i++)
			if (record_values(records, row)[i].length > 0)
				add_value_items(&items, value_span(records, &record_values(records, row)[i]), i,
				                model->fields[i].kind, row % step == 0 ? step : 0);
	}
	frequencies = count_frequencies(items.at, items.count);
	pfree(items.at);
	size = frequencies.nslots * sizeof(uint32);
	model->nrecords = records->noriginals;
	model->frequencies = frequencies;
	model->frequencies.slots =
		memcpy(MemoryContextAlloc(GetMemoryChunkContext(model), size), frequencies.slots, size);
	pfree(frequencies.slots);
}

void
weigh_records(Records *records)
{
	const Model *model = records->model;

	records->log_records = (float) log(model->nrecords + UNSEEN_RECORDS);
	for (Size i = 0; i < (Size) records->count * model->nfields; i++)
	{
		int field = (int) (i % model->nfields);
		Kind kind = model->fields[field].kind;
		Value *value = &records->values[i];

		CHECK_FOR_INTERRUPTS();
		if (value->length == 0)
			continue;
		value->commonness = commonness_of(&model->frequencies, value_item(field, value->hash));
		if (has_trigrams(kind) || kind == KIND_PROSE || kind == KIND_SET)
			value->norm = text_norm(&model->frequencies, records->log_records,
			                        value_span(records, value), has_trigrams(kind));
	}
}
