/*
 * fuzz_join.c
 *	  Each measure, and the join on it, against a textbook version on all pairs.
 *
 * The input is a measure, a threshold, some switches, and texts with a byte for each character.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_collation.h"
#include "utils/builtins.h"
#include "utils/varlena.h"

#include "base/memory.h"
#include "base/settings.h"
#include "fuzz.h"
#include "join/join.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"

#define MOST_TEXTS 40
#define END_OF_TEXT 0xff

typedef struct Text
{
	Datum value;
	int length;
	pg_wchar *chars;
} Text;

static Text
take_text(Bytes *input)
{
	static const char *const rare[] = {" ", "-", "A", "7", "é", "É", "š", "中", "国", "😀"};
	StringInfo string = makeStringInfo();
	Text taken;

	for (uint8 byte; input->count > 0 && (byte = take_byte(input)) != END_OF_TEXT;)
		if (byte < 200)
			appendStringInfoChar(string, (char) ('a' + byte % (byte < 100 ? 3 : 26)));
		else
			appendStringInfoString(string, rare[byte % lengthof(rare)]);
	taken = (Text){CStringGetTextDatum(string->data), 0, new_array(pg_wchar, string->len + 1)};
	taken.length = pg_mb2wchar_with_len(string->data, taken.chars, string->len);
	return taken;
}

static double
naive_levenshtein(Text a, Text b)
{
	const char *x = TextDatumGetCString(a.value);
	const char *y = TextDatumGetCString(b.value);

	return varstr_levenshtein(x, (int) strlen(x), y, (int) strlen(y), 1, 1, 1, true);
}

/* Lowrance and Wagner's table. */
static double
naive_damerau(Text a, Text b)
{
	int width = b.length + 1;
	int *d = new_array(int, (Size) (a.length + 1) * width);

	for (int i = 0; i <= a.length; i++)
		for (int j = 0; j <= b.length; j++)
		{
			int best = i + j;
			int k = i - 1;
			int l = j - 1;

			if (i > 0 && j > 0)
				best = Min(d[(i - 1) * width + j - 1] + (a.chars[i - 1] != b.chars[j - 1]),
				           Min(d[(i - 1) * width + j], d[i * width + j - 1]) + 1);
			while (j > 0 && k > 0 && a.chars[k - 1] != b.chars[j - 1])
				k--;
			while (i > 0 && l > 0 && b.chars[l - 1] != a.chars[i - 1])
				l--;
			d[i * width + j] =
				k > 0 && l > 0
					? Min(best, d[(k - 1) * width + l - 1] + (i - k - 1) + 1 + (j - l - 1))
					: best;
		}
	return d[a.length * width + b.length];
}

static double
naive_jaro_winkler(Text a, Text b)
{
	int reach = Max(Max(a.length, b.length) / 2 - 1, 0);
	bool *in_a = new_zeroed_array(bool, a.length);
	bool *in_b = new_zeroed_array(bool, b.length);
	int misplaced = 0;
	int prefix = 0;
	double m = 0;
	double jaro;

	for (int i = 0; i < a.length; i++)
		for (int j = 0; j < b.length && !in_a[i]; j++)
			if (abs(i - j) <= reach && !in_b[j] && a.chars[i] == b.chars[j])
				m += in_a[i] = in_b[j] = true;
	if (m == 0)
		return a.length + b.length == 0;
	for (int i = 0, j = 0; i < a.length; i++)
	{
		while (in_a[i] && !in_b[j])
			j++;
		misplaced += in_a[i] && a.chars[i] != b.chars[j++];
	}
	jaro = (m / a.length + m / b.length + (m - floor(misplaced / 2.0)) / m) / 3;
	while (jaro > 0.7 && prefix < Min(4, Min(a.length, b.length)) &&
	       a.chars[prefix] == b.chars[prefix])
		prefix++;
	return jaro + prefix * (1 - jaro) / 10;
}

static double
naive_similarity(Text a, Text b)
{
	static PGFunction similarity;

	if (similarity == NULL)
		similarity =
			(PGFunction) load_external_function("$libdir/pg_trgm", "similarity", true, NULL);
	return DatumGetFloat4(
		DirectFunctionCall2Coll(similarity, DEFAULT_COLLATION_OID, a.value, b.value));
}

typedef struct Reference
{
	const char *library;
	const char *symbol;
	double (*naive)(Text a, Text b);
	double rounding; /* within which of the limit either verdict is right */
} Reference;

static const Reference references[] = {
	{"fuzzystrmatch", "levenshtein", naive_levenshtein},
	{"mdclean", "mdclean_damerau_levenshtein", naive_damerau},
	{"mdclean", "mdclean_jaro_winkler", naive_jaro_winkler, 1e-12},
	{"pg_trgm", "similarity", naive_similarity},
};

static bool
pair_holds(const Reference *reference, const JoinSimilarity *similarity, Text a, Text b)
{
	Threshold threshold = similarity->threshold;
	bool holds = measure_holds(similarity->measure, threshold, a.value, b.value);
	double margin =
		(reference->naive(a, b) - threshold.limit) * (similarity->measure->is_distance ? -1 : 1);

	EXPECT(holds == (threshold.strict ? margin > 0 : margin >= 0) ||
	       fabs(margin) < reference->rounding);
	return holds;
}

void
fuzz_join(Bytes input)
{
	const Reference *reference = &references[take_byte(&input) % lengthof(references)];
	const Measure *measure = measure_find(reference->library, reference->symbol);
	uint8 limit = take_byte(&input);
	uint8 switches = take_byte(&input);
	Text texts[MOST_TEXTS + 1] = {0};
	Datum values[MOST_TEXTS + 1] = {0};
	Code codes[MOST_TEXTS];
	JoinSimilarity similarity = {
		measure,
		{measure->is_distance ? limit % (limit < 200 ? 6 : 100) : limit / 250.0, switches & 1},
		{codes, codes},
		{values, values}};
	RowJoin join = {"fuzz", .symmetric = switches & 2, .nsimilarities = 1,
	                .similarities = &similarity};
	uint32 count = 0;
	uint32 nleft;
	UnionFind expected;
	Links links;

	for (; input.count > 0 && count < MOST_TEXTS; count++)
	{
		codes[count] = count + 1;
		texts[count] = take_text(&input);
		values[count + 1] = texts[count].value;
	}
	nleft = join.symmetric ? count : count / 2;
	join.sides[LEFT].count = nleft;
	join.sides[RIGHT].count = join.symmetric ? count : count - nleft;
	similarity.codes[RIGHT] = codes + (join.symmetric ? 0 : nleft);
	links = (Links){union_find_create(count), join.symmetric ? 0 : nleft};
	mdclean_enable_simd = switches & 4;
	mdclean_min_indexed_values = switches & 8 ? 0 : 1000;
	join_run(&join, &links);

	expected = union_find_create(count);
	for (uint32 i = 0; i < nleft; i++)
		for (uint32 j = join.symmetric ? i + 1 : nleft; j < count; j++)
			if (pair_holds(reference, &similarity, texts[i], texts[j]))
				union_find_unite(&expected, i, j);
	for (uint32 i = 0; i < count; i++)
		EXPECT(union_find_root(&links.sets, i) == union_find_root(&expected, i));
}
