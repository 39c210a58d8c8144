/*
 * pairs.c
 *	  Pairs of records, with the levels at which they agree.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/dsm.h"

#include "base/memory.h"
#include "base/progress.h"
#include "base/radix.h"
#include "base/workers.h"
#include "match/pairs.h"

/* How many pairs ahead their values are fetched.  Their letters are fetched half as far ahead. */
#define LOOKAHEAD 8

/* All that a worker needs. */
typedef struct Comparing
{
	Model model;
	Records records;
	Pairs pairs;
} Comparing;

static void
prefetch_values(const Records *records, uint32 row)
{
	const char *values = (const char *) record_values(records, row);

	for (Size at = 0; at < records->model->nfields * sizeof(Value); at += PG_CACHE_LINE_SIZE / 2)
		__builtin_prefetch(values + at);
}

static void
prefetch_letters(const Records *records, uint32 row)
{
	const char *letters = (const char *) (records->letters + record_values(records, row)->start);

	for (int line = 0; line < 3; line++)
		__builtin_prefetch(letters + line * PG_CACHE_LINE_SIZE / 2);
}

static void
compare_range(void *state, uint32 first, uint32 end)
{
	Comparing *comparing = state;
	Records *records = &comparing->records;
	const Pairs *pairs = &comparing->pairs;

	records->model = &comparing->model;
	for (uint32 i = first; i < end; i++)
	{
		CHECK_FOR_INTERRUPTS();
		prefetch_values(records, pairs->ends[Min(i + LOOKAHEAD, end - 1)].b);
		prefetch_letters(records, pairs->ends[Min(i + LOOKAHEAD / 2, end - 1)].b);
		compare_records(records, pairs->ends[i].a, pairs->ends[i].b,
		                pairs->agreements + (Size) i * pairs->nfeatures);
	}
}

PGDLLEXPORT void mdclean_compare_worker(dsm_segment *segment, shm_toc *contents);

void
mdclean_compare_worker(dsm_segment *segment, shm_toc *contents)
{
	loop_in_worker(contents, compare_range);
}

static void
compare_pairs(const Records *records, Pairs *pairs)
{
	const Model *model = records->model;
	Size nagreements = (Size) pairs->count * model->nfeatures;
	Comparing *shared = new_object(Comparing);
	SharedArray arrays[] = {
		{&shared->model.frequencies.slots, model->frequencies.nslots * sizeof(uint32)},
		{&shared->records.values, (Size) records->count * model->nfields * sizeof(Value)},
		{&shared->records.letters, records->nletters * sizeof(Letter)},
		{&shared->pairs.ends, pairs->count * sizeof(Ends)},
		{&shared->pairs.agreements, nagreements * sizeof(Agreement), .is_output = true}};

	pairs->nfeatures = model->nfeatures;
	pairs->agreements = new_array(Agreement, nagreements);
	*shared = (Comparing){*model, *records, *pairs};
	run_loop(&(ParallelLoop){.count = pairs->count,
	                         .body = compare_range,
	                         .worker = "mdclean_compare_worker",
	                         .state = shared,
	                         .state_bytes = sizeof(Comparing),
	                         .arrays = arrays,
	                         .narrays = lengthof(arrays)});
	pfree(shared);
}

/* Each item has the greater row in its high half.  The result takes their place. */
static Pairs
sort_pairs(uint64 *items, Size count)
{
	Pairs pairs = {.ends = (Ends *) items};
	uint64 previous = PG_UINT64_MAX;

	if (count > PG_UINT32_MAX)
		report_memory_need((double) count * 4 * sizeof(uint64), true);
	sort_by_high_half(items, count);
	for (Size i = 0; i < count; i++)
		items[i] = items[i] << 32 | items[i] >> 32;
	sort_by_high_half(items, count);
	for (Size i = 0; i < count; i++)
	{
		uint64 item = items[i];

		if (item != previous)
			pairs.ends[pairs.count++] = (Ends){item >> 32, (uint32) item};
		previous = item;
	}
	pairs.ends = resize_array(pairs.ends, Ends, pairs.count + 1);
	return pairs;
}

/*
 * In an entity of hundreds of rows, a record's neighbours may all be in one corner.  Each is
 * therefore also paired with the next that has its name or title.
 */
static Size
add_namesakes(const Records *records, int field, uint64 *items)
{
	Size count = 0;
	Size kept = 0;

	for (uint32 row = 0; row < records->count; row++)
	{
		const Value *value = &record_values(records, row)[field];

		if (is_compared(records, row) && value->length > 0 &&
		    value->commonness >= COMMONNESS_PER_NAT)
			items[count++] =
				(uint64) hash_pair(value->hash, (uint32) block_hash_of(records, row)) << 32 | row;
	}
	sort_by_high_half(items, count);
	for (Size i = 0; i + 1 < count; i++)
		if (items[i] >> 32 == items[i + 1] >> 32 &&
		    may_pair(records, (uint32) items[i], (uint32) items[i + 1]) &&
		    (is_sought(records, (uint32) items[i]) || is_sought(records, (uint32) items[i + 1])))
			items[kept++] = items[i + 1] << 32 | (uint32) items[i];
	return kept;
}

/* The first field that is a record's own and has several words, or -1. */
static int
naming_field(const Model *model)
{
	for (int i = 0; i < model->nfields; i++)
		if (model->fields[i].role == ROLE_OWN && has_trigrams(model->fields[i].kind))
			return i;
	return model->sole_name;
}

Pairs
candidate_pairs(const Records *records, Postings postings)
{
	int most = most_neighbours(records->model);
	uint32 *neighbours = find_neighbours_of_all(records, postings);
	uint64 *items = new_array(uint64, (Size) records->noriginals * (most + 1) + records->count);
	Size count = 0;
	Pairs pairs;

	for (uint32 row = 0; row < records->count; row++)
	{
		const uint32 *nearest = neighbours + (Size) row * most;
		uint32 original = records->originals[row];

		CHECK_FOR_INTERRUPTS();
		if (original != row)
			items[count++] = (uint64) original << 32 | original;
		for (int i = 0; i < most && nearest[i] != row; i++)
			items[count++] = (uint64) Max(row, nearest[i]) << 32 | Min(row, nearest[i]);
	}
	pfree(neighbours);
	if (naming_field(records->model) >= 0)
		count += add_namesakes(records, naming_field(records->model), items + count);
	pairs = sort_pairs(items, count);
	progress_phase(PHASE_COMPARING, pairs.count);
	compare_pairs(records, &pairs);
	pairs.scores = new_array(float, pairs.count);
	return pairs;
}

static int
compare_ends(const void *a, const void *b)
{
	const Ends *x = a;
	const Ends *y = b;

	return x->a != y->a ? (x->a > y->a) - (x->a < y->a) : (x->b > y->b) - (x->b < y->b);
}

/* The rows that are compared, block by block: each has its block in the high half. */
static uint64 *
rows_by_block(const Records *records, uint32 *count)
{
	uint64 *rows = new_array(uint64, records->count);

	*count = 0;
	for (uint32 row = 0; row < records->count; row++)
		if (is_compared(records, row))
			rows[(*count)++] = block_hash_of(records, row) << 32 | row;
	sort_by_high_half(rows, *count);
	return rows;
}

/*
 * The rows are in the order of a hash, so those that follow each other are a random pair.  Every
 * step-th row is paired with as many as reach of those after it.
 */
static void
sample_block(const Records *records, const Pairs *candidates, const uint64 *rows, uint32 size,
             uint32 step, uint32 reach, Pairs *sample)
{
	uint32 first = sample->count;
	double drawn = 0;

	for (uint32 i = step - 1; i < size; i += step)
		for (uint32 j = i + 1; j < size && j <= i + reach; j++)
		{
			Ends ends = {(uint32) rows[i], (uint32) rows[j]};

			CHECK_FOR_INTERRUPTS();
			drawn++;
			if (may_pair(records, ends.a, ends.b) &&
			    bsearch(&ends, candidates->ends, candidates->count, sizeof(Ends), compare_ends) ==
			        NULL)
				sample->ends[sample->count++] = ends;
		}
	for (uint32 i = first; i < sample->count; i++)
		sample->weights[i] = (float) (size * (size - 1.0) / 2 / drawn);
}

Pairs
other_pairs(const Records *records, const Pairs *candidates)
{
	uint32 count;
	uint64 *rows = rows_by_block(records, &count);
	uint32 step = count / SAMPLE_PAIRS + 1;
	uint32 reach = Max(1, Min(count, SAMPLE_PAIRS / Max(count, 1)));
	Size most = (Size) count / step * reach;
	Pairs sample = {.ends = new_array(Ends, most), .weights = new_array(float, most)};

	for (uint32 first = 0, end; first < count; first = end)
	{
		for (end = first + 1; end < count && rows[end] >> 32 == rows[first] >> 32; end++)
			;
		sample_block(records, candidates, rows + first, end - first, step, reach, &sample);
	}
	pfree(rows);
	compare_pairs(records, &sample);
	return sample;
}
