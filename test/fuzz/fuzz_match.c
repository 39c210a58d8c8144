/*
 * fuzz_match.c
 *	  The matcher's kernels against obvious versions, and its whole run against what must hold.
 *
 * The input is a choice of check, and then texts, hashes or a small table.
 */
#include "postgres.h"

#include <math.h>

#include "common/unicode_norm.h"

#include "base/memory.h"
#include "base/radix.h"
#include "fuzz.h"
#include "join/damerau.h"
#include "match/cosine.h"
#include "match/dates.h"
#include "match/doubts.h"
#include "match/learn.h"
#include "match/model_bytes.h"
#include "match/normalize.h"
#include "match/profile.h"
#include "match/score.h"

#define MOST_ROWS 12
#define MOST_COLUMNS 5

/* The obvious versions are quadratic, so they get no more letters than this. */
#define LONGEST_SPAN (MAX_MEASURED + 16)

/* Bytes below 128 stand for themselves, and most others for a token. */
#define END_OF_TEXT 0xff
#define ANY_CODE_POINT 0xfe
#define TEXT_AGAIN 0xfd

#define ONE_OF(choices, byte) ((choices)[(byte) % lengthof(choices)])

static void
append_code_point(StringInfo string, pg_wchar code)
{
	unsigned char bytes[MAX_MULTIBYTE_CHAR_LEN];

	if (is_valid_unicode_codepoint(code) && (code < 0xD800 || code > 0xDFFF))
		appendBinaryStringInfo(string, (char *) bytes, pg_utf_mblen(unicode_to_utf8(code, bytes)));
}

/* A copy with no terminator, as a column's values have none. */
static Utf8
as_utf8(const StringInfoData *string)
{
	return (Utf8){memcpy(palloc(string->len), string->data, string->len), string->len};
}

/* Valid UTF-8.  It is doubled on request only while it is shorter than doubled_below. */
static Utf8
take_text(Bytes *input, int doubled_below)
{
	static const char *const tokens[] = {
		" ",    "ann ",  "berg ",      "elm road ",  "4 ",       "0",     "007",
		"1998", "march", "2001-03-04", "04/03/01",   "555-0101", " x12",  "@example.com",
		"+tag", "n/a",   "dv900 ",     "1,299.00",   "3:25",     "1e+20", "(52.5,13.4)",
		"{a,",  "\"",    "}",          "1900-01-01", "é",        "ß",     "İ",
		"ﷺ",    "中",    "𠀀",         "한",         "٣",        "’",     "😀"};
	StringInfo string = makeStringInfo();

	for (uint8 byte; (byte = take_byte(input)) != 0 && byte != END_OF_TEXT;)
		if (byte < 128)
			appendStringInfoChar(string, (char) byte);
		else if (byte == ANY_CODE_POINT)
		{
			pg_wchar plane = take_byte(input) % 3;
			pg_wchar page = take_byte(input);

			append_code_point(string, plane << 16 | page << 8 | take_byte(input));
		}
		else if (byte == TEXT_AGAIN && string->len < doubled_below)
			appendStringInfoString(string, pstrdup(string->data));
		else
			appendStringInfoString(string, ONE_OF(tokens, byte));
	return as_utf8(string);
}

/* A second fold may only put marks in order, which a dropped joiner had kept apart. */
static void
check_fold(Utf8 text)
{
	Folded once = {0};
	Folded twice = {0};
	StringInfo again = makeStringInfo();
	pg_wchar *ordered;

	fold_text(text, &once);
	EXPECT(once.length >= 0 && once.length <= once.capacity);
	for (int32 i = 0; i < once.length; i++)
	{
		pg_wchar code = once.at[i];

		EXPECT(code != ' ' || (i > 0 && i < once.length - 1 && once.at[i - 1] != ' '));
		EXPECT(code >= 128 || code == ' ' || is_digit(code) || (code >= 'a' && code <= 'z'));
		append_code_point(again, code);
	}
	fold_text(as_utf8(again), &twice);
	EXPECT(twice.length == once.length);
	ordered = new_zeroed_array(pg_wchar, once.length + 1);
	memcpy(ordered, once.at, once.length * sizeof(pg_wchar));
	ordered = unicode_normalize(UNICODE_NFKD, ordered);
	EXPECT(memcmp(ordered, twice.at, once.length * sizeof(pg_wchar)) == 0);
}

static Normal *
checked_normal(Utf8 text, Kind kind, bool day_first)
{
	Normal *normal = new_object(Normal);
	Folded scratch = {0};

	normalize_value(text, kind, day_first, &scratch, normal);
	EXPECT(normal->length >= 0 && normal->length <= MAX_LETTERS);
	EXPECT(isfinite(normal->x) && isfinite(normal->y));
	for (int32 i = 0; i < normal->length; i++)
	{
		Letter letter = normal->letters[i];

		EXPECT(letter != ' ' || (i > 0 && i < normal->length - 1 && normal->letters[i - 1] != ' '));
		EXPECT(letter != ' ' || has_words(kind) || kind == KIND_SET || kind == KIND_LABEL);
		EXPECT(kind != KIND_PHONE || is_digit(letter));
	}
	return normal;
}

static void
check_value(Bytes input)
{
	uint8 switches = take_byte(&input);
	bool day_first = switches & 1;
	Utf8 text = take_text(&input, 2 * MAX_LETTERS);
	TypedDate date;

	check_fold(text);
	checked_normal(text, switches / 2 % KIND_NUMBERS, day_first);
	if (read_date(normal_span(checked_normal(text, KIND_WORD, day_first)), day_first, &date))
		EXPECT(date.year >= 0 && date.year <= 9999 && date.month >= 1 && date.month <= 12 &&
		       date.day >= 1 && date.day <= 31);
}

static Span
take_span(Bytes *input)
{
	Span span = normal_span(checked_normal(take_text(input, LONGEST_SPAN), KIND_WORD, false));

	span.length = Min(span.length, LONGEST_SPAN);
	span.length -= span.length > 0 && span.at[span.length - 1] == ' ';
	return span;
}

static Span
without_spaces(Span span)
{
	Letter *letters = new_array(Letter, span.length);
	int32 length = 0;

	for (int32 i = 0; i < span.length; i++)
		if (span.at[i] != ' ')
			letters[length++] = span.at[i];
	return (Span){letters, length};
}

static bool
are_identical(Span a, Span b)
{
	return a.length == b.length && memcmp(a.at, b.at, a.length * sizeof(Letter)) == 0;
}

static bool
naive_contains(Span whole, Span part)
{
	for (int32 i = 0; i + part.length <= whole.length; i++)
		if (are_identical((Span){whole.at + i, part.length}, part))
			return true;
	return false;
}

/* fuzz_join.c holds this kernel to the textbook. */
static int32
unlimited_edits(Span a, Span b)
{
	pg_wchar codes[2][LONGEST_SPAN];

	for (int32 i = 0; i < a.length; i++)
		codes[0][i] = a.at[i];
	for (int32 i = 0; i < b.length; i++)
		codes[1][i] = b.at[i];
	return damerau_within((Chars){codes[0], a.length}, (Chars){codes[1], b.length}, LONGEST_SPAN);
}

/* The distinct words or trigrams of a text. */
typedef struct Items
{
	int count;
	Span at[LONGEST_SPAN];
} Items;

static bool
has_item(const Items *items, Span item)
{
	for (int i = 0; i < items->count; i++)
		if (are_identical(items->at[i], item))
			return true;
	return false;
}

static void
add_item(Items *items, Span item)
{
	if (!has_item(items, item))
		items->at[items->count++] = item;
}

static Items *
words_of(Span text)
{
	Items *items = new_object(Items);

	for (int32 start = 0, i = 1; i <= text.length; i++)
		if (i == text.length || text.at[i] == ' ')
		{
			add_item(items, (Span){text.at + start, i - start});
			start = i + 1;
		}
	return items;
}

static Items *
trigrams_of(Span text)
{
	Items *items = new_object(Items);
	Span bare = without_spaces(text);
	Letter *padded = new_array(Letter, bare.length + 2);

	padded[0] = padded[bare.length + 1] = ' ';
	memcpy(padded + 1, bare.at, bare.length * sizeof(Letter));
	for (int32 i = 0; i < bare.length; i++)
		add_item(items, (Span){padded + i, 3});
	return items;
}

static bool
is_close(double a, double b)
{
	return fabs(a - b) <= 1e-4 * Max(a, b);
}

/* a's words get counts that differ.  A trigram's hash is private, so those all weigh the same. */
static void
check_cosine(Span a, Span b, bool by_trigrams)
{
	const float log_records = 5;
	const Items *own = by_trigrams ? trigrams_of(a) : words_of(a);
	const Items *other = by_trigrams ? trigrams_of(b) : words_of(b);
	uint64 counts[LONGEST_SPAN];
	Frequencies frequencies;
	double product = 0;
	double square = 0;
	Commonness naive_rarest = PG_UINT8_MAX;
	Commonness rarest;

	for (int i = 0; i < own->count; i++)
		counts[i] = (uint64) span_hash(own->at[i]) << 32 | (1 + i * i);
	frequencies = count_frequencies(counts, by_trigrams ? 0 : own->count);
	for (int i = 0; i < own->count; i++)
	{
		Commonness commonness = commonness_of(&frequencies, span_hash(own->at[i]));
		double weight = rarity(log_records, commonness);

		square += weight * weight;
		if (!has_item(other, own->at[i]))
			continue;
		product += weight * weight;
		naive_rarest = Min(naive_rarest, commonness);
	}
	EXPECT(is_close(text_norm(&frequencies, log_records, a, by_trigrams), sqrt(square)));
	EXPECT(is_close(text_product(&frequencies, log_records, a, b, by_trigrams, &rarest), product));
	EXPECT(rarest == naive_rarest);
}

static void
check_spans(Bytes input)
{
	uint8 switches = take_byte(&input);
	int32 limit = switches / 2 % 4;
	Span a = take_span(&input);
	Span b = take_span(&input);
	Span bare[] = {without_spaces(a), without_spaces(b)};
	const Items *words[] = {words_of(a), words_of(b)};
	bool has_all = true;

	EXPECT(spans_equal(a, b) == are_identical(bare[0], bare[1]));
	EXPECT(span_hash(a) == span_hash(bare[0]));
	for (int i = 0; i < words[1]->count; i++)
	{
		has_all &= has_item(words[0], words[1]->at[i]);
		EXPECT(span_contains(a, words[1]->at[i]) == naive_contains(bare[0], words[1]->at[i]));
	}
	EXPECT(span_has_words(a, b) == has_all);
	if (Max(a.length, b.length) > MAX_MEASURED)
		EXPECT(span_edits(a, b, limit) > limit);
	else
		EXPECT(Min(span_edits(a, b, limit), limit + 1) ==
		       Min(unlimited_edits(bare[0], bare[1]), limit + 1));
	if (a.length > 0 && b.length > 0)
		check_cosine(a, b, switches & 1);
}

/* The low halves fall, so this is the order of a stable sort, and not that of whole items. */
static int
by_high_then_falling(const void *a, const void *b)
{
	uint64 x = *(const uint64 *) a ^ PG_UINT32_MAX;
	uint64 y = *(const uint64 *) b ^ PG_UINT32_MAX;

	return (x > y) - (x < y);
}

static void
check_sort(Bytes input)
{
	Size count = input.count / 4;
	uint64 *items = new_zeroed_array(uint64, count);
	uint64 *expected = new_array(uint64, count);

	for (Size i = 0; i < count; i++)
	{
		for (int byte = 0; byte < 4; byte++)
			items[i] = items[i] << 8 | take_byte(&input);
		expected[i] = items[i] = items[i] << 32 | (count - i);
	}
	sort_by_high_half(items, count);
	qsort(expected, count, sizeof(uint64), by_high_then_falling);
	EXPECT(memcmp(items, expected, count * sizeof(uint64)) == 0);
}

/* A cell is new, NULL, or an earlier one with or without an addition, so that rows are alike. */
static Code
take_cell(Bytes *input, RawColumn *column, Utf8 *texts)
{
	uint8 how = take_byte(input);
	Code earlier = how / 4 % column->ncodes;
	StringInfo string;
	Utf8 text;

	if (how % 4 == 0)
		return earlier;
	text = take_text(input, MAX_MEASURED);
	string = makeStringInfo();
	if (how % 4 == 1 && earlier != NULL_CODE)
		appendBinaryStringInfo(string, texts[earlier].at, texts[earlier].size);
	appendBinaryStringInfo(string, text.at, text.size);
	for (Code code = 1; code < column->ncodes; code++)
		if (texts[code].size == string->len &&
		    memcmp(texts[code].at, string->data, string->len) == 0)
			return code;
	texts[column->ncodes] = as_utf8(string);
	return column->ncodes++;
}

static RawColumn
take_column(Bytes *input, uint32 nrows)
{
	static const char *const names[] = {"c1",      "name",  "first_name", "surname", "born",
	                                    "email",   "phone", "street",     "city",    "price",
	                                    "company", "title", "lat",        "lon",     "id"};
	const char *name = ONE_OF(names, take_byte(input));
	uint8 type = take_byte(input);
	Code *codes = new_array(Code, nrows);
	Utf8 *texts = new_zeroed_array(Utf8, nrows + 1);
	RawColumn column = {.name = {name, (int32) strlen(name)},
	                    .type = type % 16 <= VALUES_LABEL ? type % 16 : VALUES_TEXT,
	                    .is_unique = type >= 224,
	                    .codes = codes,
	                    .ncodes = 1,
	                    .texts = texts};

	for (uint32 row = 0; row < nrows; row++)
		codes[row] = take_cell(input, &column, texts);
	return column;
}

/* One of three values or NULL_CODE, for each row. */
static Code *
take_codes(Bytes *input, uint32 nrows)
{
	Code *codes = new_array(Code, nrows);

	for (uint32 row = 0; row < nrows; row++)
		codes[row] = (take_byte(input) + 1) % 4;
	return codes;
}

static RawTable *
take_table(Bytes *input, uint8 switches)
{
	RawTable *raw = new_object(RawTable);
	uint64 *block_hashes = new_array(uint64, MOST_ROWS);

	raw->nrows = 1 + take_byte(input) % MOST_ROWS;
	raw->ncolumns = 1 + take_byte(input) % MOST_COLUMNS;
	raw->blocks = switches & 1 ? take_codes(input, raw->nrows) : NULL;
	for (uint32 row = 0; row < raw->nrows && raw->blocks != NULL; row++)
		block_hashes[row] = hash_mix(raw->blocks[row]);
	raw->block_hashes = raw->blocks != NULL ? block_hashes : NULL;
	raw->sources = switches & 2 ? take_codes(input, raw->nrows) : NULL;
	raw->nmust_agree = switches / 4 % 4 % 3;
	raw->must_agree = new_array(const Code *, raw->nmust_agree);
	for (int i = 0; i < raw->nmust_agree; i++)
		raw->must_agree[i] = take_codes(input, raw->nrows);
	raw->columns = new_array(RawColumn, raw->ncolumns);
	for (int i = 0; i < raw->ncolumns; i++)
		raw->columns[i] = take_column(input, raw->nrows);
	return raw;
}

static void
check_pair(const Records *records, uint32 a, uint32 b)
{
	const Model *model = records->model;
	Agreement forth[MAX_FEATURES];
	Agreement back[MAX_FEATURES];

	compare_records(records, a, b, forth);
	compare_records(records, b, a, back);
	for (int i = 0; i < model->nfeatures; i++)
	{
		const Feature *feature = &model->features[i];
		int nlevels = kinds[feature->kind].nlevels;
		bool is_missing = record_values(records, a)[feature->field].length == 0 ||
		                  record_values(records, b)[feature->field].length == 0;

		EXPECT(forth[i].level == back[i].level && forth[i].commonness == back[i].commonness);
		EXPECT(forth[i].level < nlevels || forth[i].level == LEVEL_MISSING);
		if (feature->kind == KIND_NUMBERS)
		{
			EXPECT(a != b || forth[i].level >= NUMBERS_SAME);
			continue;
		}
		EXPECT((forth[i].level == LEVEL_MISSING) == is_missing);
		EXPECT(a != b || is_missing || forth[i].level == nlevels - 1);
	}
}

static void
check_constraints(const RawTable *raw, uint32 a, uint32 b)
{
	if (raw->blocks != NULL)
		EXPECT(raw->blocks[a] == raw->blocks[b] && raw->blocks[a] != NULL_CODE);
	if (raw->sources != NULL)
		EXPECT(raw->sources[a] != raw->sources[b] || raw->sources[a] == NULL_CODE);
	for (int i = 0; i < raw->nmust_agree; i++)
		EXPECT(raw->must_agree[i][a] == raw->must_agree[i][b] ||
		       raw->must_agree[i][a] == NULL_CODE || raw->must_agree[i][b] == NULL_CODE);
}

/* The steps of entity/linker.c, with a model that is to be learned or a finished one. */
static void
check_linking(const RawTable *raw, Model *model, bool learns)
{
	Records *records = read_records(raw, model);
	Clusters *clusters = clusters_create(raw);
	Pairs candidates;
	Doubts doubts;

	if (learns)
		learn_frequencies(model, records);
	weigh_records(records);
	candidates = candidate_pairs(records, list_postings(records));
	if (learns)
		learn_and_link(model, records, &candidates, clusters);
	else
		link_candidates(records, &candidates, clusters);

	for (uint32 i = 0; i < candidates.count; i++)
		EXPECT(!isnan(candidates.scores[i]));
	doubts = list_doubts(records, &candidates, clusters);
	for (uint32 i = 0; i < doubts.count; i++)
		EXPECT(doubts.at[i].probability >= 0 && doubts.at[i].probability <= 1);
	for (uint32 a = 0; a < raw->nrows; a++)
	{
		float confidence = clusters->confidence[cluster_of(clusters, a)];

		EXPECT(confidence >= 0 && confidence <= 1);
		for (uint32 b = 0; b < a; b++)
			if (cluster_of(clusters, a) == cluster_of(clusters, b))
				check_constraints(raw, a, b);
		for (uint32 b = a; b < Min(a + 3, raw->nrows); b++)
			check_pair(records, a, b);
	}
}

/* A model reads back as it was written.  With other bytes, it is refused or safe to link with. */
static void
check_model_bytes(const RawTable *raw, const Model *model, Bytes edits)
{
	StringInfo bytes = makeStringInfo();
	StringInfo again = makeStringInfo();
	Model *read;

	write_model(model, bytes);
	read = read_model(bytes->data, bytes->len, raw->ncolumns);
	EXPECT(read != NULL);
	write_model(read, again);
	EXPECT(again->len == bytes->len && memcmp(again->data, bytes->data, bytes->len) == 0);
	if (edits.count == 0 || bytes->len == 0)
		return;
	EXPECT(read_model(as_utf8(bytes).at, edits.at[0] % bytes->len, raw->ncolumns) == NULL);
	while (edits.count > 0)
	{
		int page = take_byte(&edits);
		int at = (page << 8 | take_byte(&edits)) % bytes->len;

		bytes->data[at] = (char) take_byte(&edits);
	}
	read = read_model(as_utf8(bytes).at, bytes->len, raw->ncolumns);
	if (read != NULL && read->nfields > 0)
		check_linking(raw, read, false);
}

static void
check_table(Bytes input)
{
	uint8 switches = take_byte(&input);
	Bytes edits = {input.at, Min(input.count, (size_t) switches / 64 * 3)};
	const RawTable *raw;
	Model *model = new_object(Model);

	input = (Bytes){input.at + edits.count, input.count - edits.count};
	raw = take_table(&input, switches);
	profile_columns(raw, switches & 16, model);
	if (model->nfields == 0)
		return;
	check_linking(raw, model, true);
	check_model_bytes(raw, model, edits);
}

void
fuzz_match(Bytes input)
{
	static void (*const checks[])(Bytes) = {check_value, check_spans, check_sort, check_table};

	ONE_OF(checks, take_byte(&input))(input);
}
