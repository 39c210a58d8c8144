/*
 * neighbours.c
 *	  Finds, for each record, the few that share the most of its rare keys.
 *
 * A record follows its rarest keys first, and stops after a fixed number of postings.  So the work
 * grows with the rows, and not with their square.
 */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "storage/dsm.h"

#include "base/memory.h"
#include "base/progress.h"
#include "base/radix.h"
#include "base/workers.h"
#include "match/cosine.h"
#include "match/keys.h"
#include "match/neighbours.h"

/* A record of a large table gets fewer neighbours, so that all together have about this many. */
#define NEIGHBOURS_IN_ALL 2000000
#define FEWEST_NEIGHBOURS 8
#define MAX_NEIGHBOURS 25

/* In a large table, only the nearest is worth comparing if it shares less than this. */
#define LEAST_LIKENESS 0.1F

/* A power of two, in which the rows that one search reaches stay sparse. */
#define PROBE_SLOTS 4096

StaticAssertDecl(PROBE_SLOTS > 2 * MOST_POSTINGS, "a search must find a free slot");

/* The postings of one key. */
typedef struct Run
{
	uint32 count;
	uint32 start;
} Run;

/* All that a worker needs. */
typedef struct KeyIndex
{
	Records records; /* only for may_pair() and is_sought() */
	int most_neighbours;
	uint32 most_postings;
	float least_likeness;
	float weights[MOST_POSTINGS + 1]; /* by the count of a run */

	uint32 nentries;
	uint32 *rows;       /* of the runs that can be followed */
	uint32 *first_runs; /* by row, and one more */
	Run *runs;
	float *scales; /* by row: less for one with many keys, which is near to everything */
	uint32 *neighbours;
} KeyIndex;

/* A row that a search has reached, and the weight of the keys that led there. */
typedef struct Reached
{
	uint32 row;
	float shared; /* 0 in a free slot */
} Reached;

/* It is small enough for the fastest cache, which an array by row would not be. */
typedef struct Probe
{
	Reached slots[PROBE_SLOTS];
	uint32 nused;
	uint16 used[MOST_POSTINGS + 1];
} Probe;

Postings
list_postings(const Records *records)
{
	Size capacity = MAX_KEYS;
	Postings postings = {.at = new_array(uint64, capacity)};
	uint32 keys[MAX_KEYS];

	progress_phase(PHASE_PAIRING, 0);
	for (uint32 row = 0; row < records->count; row++)
	{
		int nkeys = is_compared(records, row) ? record_keys(records, row, keys) : 0;

		CHECK_FOR_INTERRUPTS();
		if (postings.count + nkeys > capacity)
		{
			capacity += capacity / 4 + MAX_KEYS;
			postings.at = resize_array(postings.at, uint64, capacity);
		}
		for (int i = 0; i < nkeys; i++)
			postings.at[postings.count++] = (uint64) keys[i] << 32 | row;
	}
	if (postings.count > PG_UINT32_MAX)
		report_memory_need((double) postings.count * 3 * sizeof(uint64), true);
	sort_by_high_half(postings.at, postings.count);
	return postings;
}

int
most_neighbours(const Model *model)
{
	return (int) Max(FEWEST_NEIGHBOURS,
	                 Min(MAX_NEIGHBOURS, NEIGHBOURS_IN_ALL / Max(model->nrecords, 1)));
}

float
key_weight(const Model *model, uint32 count)
{
	return (float) log(1 + (model->nrecords + UNSEEN_RECORDS) / count);
}

static uint32
run_length(Postings postings, Size start)
{
	Size end = start + 1;

	while (end < postings.count && postings.at[end] >> 32 == postings.at[start] >> 32)
		end++;
	return (uint32) (end - start);
}

/* Counts each row's runs into first_runs[row + 1], and sums the weights of its keys in scales. */
static void
count_runs(KeyIndex *index, Postings postings)
{
	for (Size start = 0, count; start < postings.count; start += count)
	{
		bool is_followed;
		float weight;

		CHECK_FOR_INTERRUPTS();
		count = run_length(postings, start);
		is_followed = count > 1 && count <= index->most_postings;
		weight = count <= index->most_postings ? index->weights[count]
		                                       : key_weight(index->records.model, count);
		for (Size i = start; i < start + count; i++)
		{
			index->scales[(uint32) postings.at[i]] += weight;
			index->first_runs[(uint32) postings.at[i] + 1] += is_followed;
		}
		index->nentries += is_followed ? count : 0;
	}
}

static void
build_index(KeyIndex *index, Postings postings)
{
	uint32 nrows = index->records.count;
	uint32 filled = 0;

	index->first_runs = new_zeroed_array(uint32, nrows + 1);
	index->scales = new_zeroed_array(float, nrows);
	count_runs(index, postings);
	index->rows = new_array(uint32, index->nentries);
	index->runs = new_array(Run, index->nentries);

	/* first_runs[row + 1] is where the row's next run goes, and so ends as the next row's first. */
	for (uint32 row = 0, sum = 0; row < nrows; row++)
	{
		uint32 own = index->first_runs[row + 1];

		index->first_runs[row + 1] = sum;
		sum += own;
		index->scales[row] = 1 / sqrtf(index->scales[row] + 1);
	}
	for (Size start = 0, count; start < postings.count; start += count)
	{
		Run run = {.count = count = run_length(postings, start), .start = filled};

		CHECK_FOR_INTERRUPTS();
		for (Size i = start; i < start + count && count > 1 && count <= index->most_postings; i++)
		{
			__builtin_prefetch(
				&index->first_runs[(uint32) postings.at[Min(i + 32, postings.count - 1)] + 1]);
			__builtin_prefetch(
				&index->runs
					 [index->first_runs[(uint32) postings.at[Min(i + 16, postings.count - 1)] + 1]],
				1);
			index->rows[filled++] = (uint32) postings.at[i];
			index->runs[index->first_runs[(uint32) postings.at[i] + 1]++] = run;
		}
	}
}

static void
sort_runs(Run *runs, uint32 count)
{
	for (uint32 i = 1; i < count; i++)
	{
		Run run = runs[i];
		uint32 at = i;

		for (; at > 0 && runs[at - 1].count > run.count; at--)
			runs[at] = runs[at - 1];
		runs[at] = run;
	}
}

static inline void
reach(Probe *probe, uint32 row, float weight)
{
	uint32 at = row % PROBE_SLOTS;

	while (probe->slots[at].shared > 0 && probe->slots[at].row != row)
		at = (at + 1) % PROBE_SLOTS;
	probe->used[probe->nused] = (uint16) at;
	probe->nused += probe->slots[at].shared == 0;
	probe->slots[at] = (Reached){row, probe->slots[at].shared + weight};
}

static void
prefetch_runs(const KeyIndex *index, uint32 row)
{
	for (uint32 i = index->first_runs[row]; i < index->first_runs[row + 1]; i++)
		__builtin_prefetch(index->rows + index->runs[i].start);
}

static void
follow_keys(const KeyIndex *index, uint32 row, Probe *probe)
{
	uint32 nruns = index->first_runs[row + 1] - index->first_runs[row];
	int64 left = index->most_postings;
	Run runs[MAX_KEYS];

	memcpy(runs, index->runs + index->first_runs[row], nruns * sizeof(Run));
	sort_runs(runs, nruns);
	for (uint32 i = 0; i < nruns && (left -= runs[i].count) >= 0; i++)
		for (uint32 p = runs[i].start; p < runs[i].start + runs[i].count; p++)
		{
			__builtin_prefetch(&index->scales[index->rows[p]]);
			reach(probe, index->rows[p], index->weights[runs[i].count]);
		}
}

/* It leaves the probe empty. */
static void
keep_nearest(const KeyIndex *index, uint32 row, Probe *probe)
{
	int most = index->most_neighbours;
	uint32 *nearest = index->neighbours + (Size) row * most;
	float scores[MAX_NEIGHBOURS] = {0};

	for (int i = 0; i < most; i++)
		nearest[i] = row;
	for (uint32 i = 0; i < probe->nused; i++)
	{
		Reached *reached = &probe->slots[probe->used[i]];
		float score = reached->shared * index->scales[reached->row];
		int at = most - 1;

		reached->shared = 0;
		if (score <= scores[at] || reached->row == row ||
		    !may_pair(&index->records, row, reached->row))
			continue;
		for (; at > 0 && scores[at - 1] < score; at--)
		{
			scores[at] = scores[at - 1];
			nearest[at] = nearest[at - 1];
		}
		scores[at] = score;
		nearest[at] = reached->row;
	}
	for (int i = 1; i < most; i++)
		if (scores[i] * index->scales[row] < index->least_likeness)
			nearest[i] = row;
	probe->nused = 0;
}

static void
search_rows(void *state, uint32 first, uint32 end)
{
	const KeyIndex *index = state;
	Probe *probe = new_object(Probe);

	for (uint32 row = first; row < end; row++)
	{
		CHECK_FOR_INTERRUPTS();
		prefetch_runs(index, Min(row + 1, end - 1));
		if (is_sought(&index->records, row))
			follow_keys(index, row, probe);
		keep_nearest(index, row, probe);
	}
	pfree(probe);
}

PGDLLEXPORT void mdclean_neighbours_worker(dsm_segment *segment, shm_toc *contents);

void
mdclean_neighbours_worker(dsm_segment *segment, shm_toc *contents)
{
	loop_in_worker(contents, search_rows);
}

static void
search_all(KeyIndex *index)
{
	Size count = index->records.count;
	SharedArray arrays[] = {
		{&index->records.blocks, count * sizeof(Code)},
		{&index->records.sources, count * sizeof(Code)},
		{&index->records.is_sought, count * sizeof(bool)},
		{&index->rows, index->nentries * sizeof(uint32)},
		{&index->first_runs, (count + 1) * sizeof(uint32)},
		{&index->runs, index->nentries * sizeof(Run)},
		{&index->scales, count * sizeof(float)},
		{&index->neighbours, count * index->most_neighbours * sizeof(uint32), .is_output = true}};

	progress_phase(PHASE_PAIRING, (double) count);
	run_loop(&(ParallelLoop){.count = index->records.count,
	                         .body = search_rows,
	                         .worker = "mdclean_neighbours_worker",
	                         .state = index,
	                         .state_bytes = sizeof(KeyIndex),
	                         .arrays = arrays,
	                         .narrays = lengthof(arrays)});
}

uint32 *
find_neighbours_of_all(const Records *records, Postings postings)
{
	const Model *model = records->model;
	uint32 *neighbours = new_array(uint32, (Size) records->count * most_neighbours(model));
	MemoryContext memory = new_context("mdclean neighbours");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	KeyIndex index = {.records = *records,
	                  .most_neighbours = most_neighbours(model),
	                  .most_postings = most_postings(model),
	                  .least_likeness = model->nrecords > SMALL_TABLE ? LEAST_LIKENESS : 0,
	                  .neighbours = neighbours};

	for (uint32 count = 1; count <= index.most_postings; count++)
		index.weights[count] = key_weight(model, count);
	build_index(&index, postings);
	pfree(postings.at);
	search_all(&index);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return neighbours;
}
