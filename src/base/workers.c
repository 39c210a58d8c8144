/*
 * workers.c
 *	  Shares a loop over flat arrays among parallel workers.
 *
 * The arrays are copied into shared memory, and each process claims a few thousand items at a time.
 * An item's result depends on nothing but the inputs, so it does not matter who does it.
 */
#include "postgres.h"

#include <unistd.h>

#include "access/parallel.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "optimizer/cost.h"
#include "port/atomics.h"
#include "utils/snapmgr.h"

#include "base/attempt.h"
#include "base/memory.h"
#include "base/progress.h"
#include "base/settings.h"
#include "base/workers.h"

#define HEADER_KEY 1
#define STATE_KEY 2
#define FIRST_ARRAY_KEY 3

#define MAX_ARRAYS 12
#define ITEMS_PER_CLAIM 2048

typedef struct Header
{
	uint32 count;
	pg_atomic_uint64 claimed;
	Size state_bytes;
	int narrays;
	int64 offsets[MAX_ARRAYS]; /* of each array's pointer in the state; -1 if that is NULL */
} Header;

typedef struct Sharing
{
	const ParallelLoop *loop;
	int nworkers;
} Sharing;

/* More processes than cores would only get in each other's way. */
int
allowed_workers(void)
{
	if (IsInParallelMode() || !IsUnderPostmaster || !ActiveSnapshotSet())
		return 0;
	return (int) Min(Min(max_parallel_workers_per_gather, max_parallel_workers),
	                 Max(sysconf(_SC_NPROCESSORS_ONLN) - 1, 1));
}

static void *
array_of(const SharedArray *array)
{
	return *(void *const *) array->field;
}

void
loop_in_worker(shm_toc *contents, LoopBody body)
{
	Header *header = shm_toc_lookup(contents, HEADER_KEY, false);
	char *state = memcpy(palloc(header->state_bytes), shm_toc_lookup(contents, STATE_KEY, false),
	                     header->state_bytes);

	for (int i = 0; i < header->narrays; i++)
		if (header->offsets[i] >= 0)
			*(void **) (state + header->offsets[i]) =
				shm_toc_lookup(contents, FIRST_ARRAY_KEY + i, false);
	for (uint64 first, done = 0;
	     (first = pg_atomic_fetch_add_u64(&header->claimed, ITEMS_PER_CLAIM)) < header->count;
	     done = first)
	{
		body(state, (uint32) first, (uint32) Min(first + ITEMS_PER_CLAIM, header->count));
		if (!IsParallelWorker())
			progress_advance((double) (first - done));
	}
	pfree(state);
}

static void *
share(ParallelContext *context, uint64 key, const void *source, Size bytes)
{
	void *shared = shm_toc_allocate(context->toc, bytes);

	CHECK_FOR_INTERRUPTS();
	shm_toc_insert(context->toc, key, shared);
	return source != NULL ? memcpy(shared, source, bytes) : shared;
}

static ParallelContext *
share_loop(const ParallelLoop *loop, int nworkers)
{
	ParallelContext *context = CreateParallelContext("mdclean", loop->worker, nworkers);
	Header *header;

	shm_toc_estimate_chunk(&context->estimator, sizeof(Header));
	shm_toc_estimate_chunk(&context->estimator, loop->state_bytes);
	for (int i = 0; i < loop->narrays; i++)
		shm_toc_estimate_chunk(&context->estimator,
		                       array_of(&loop->arrays[i]) != NULL ? loop->arrays[i].bytes : 0);
	shm_toc_estimate_keys(&context->estimator, FIRST_ARRAY_KEY + loop->narrays);
	InitializeParallelDSM(context);

	header = share(
		context, HEADER_KEY,
		&(Header){.count = loop->count, .state_bytes = loop->state_bytes, .narrays = loop->narrays},
		sizeof(Header));
	pg_atomic_init_u64(&header->claimed, 0);
	share(context, STATE_KEY, loop->state, loop->state_bytes);
	for (int i = 0; i < loop->narrays; i++)
	{
		const SharedArray *array = &loop->arrays[i];

		header->offsets[i] =
			array_of(array) != NULL ? (const char *) array->field - (const char *) loop->state : -1;
		if (array_of(array) != NULL)
			share(context, FIRST_ARRAY_KEY + i, array->is_output ? NULL : array_of(array),
			      array->bytes);
	}
	return context;
}

static void
run_with_workers(void *state)
{
	const Sharing *sharing = state;
	const ParallelLoop *loop = sharing->loop;
	ParallelContext *context;

	EnterParallelMode();
	context = share_loop(loop, sharing->nworkers);
	LaunchParallelWorkers(context);
	elog(DEBUG1, "mdclean: %d workers share a loop", context->nworkers_launched);
	loop_in_worker(context->toc, loop->body);
	WaitForParallelWorkersToFinish(context);
	for (int i = 0; i < loop->narrays; i++)
		if (loop->arrays[i].is_output)
			memcpy(array_of(&loop->arrays[i]),
			       shm_toc_lookup(context->toc, FIRST_ARRAY_KEY + i, false), loop->arrays[i].bytes);
	DestroyParallelContext(context);
	ExitParallelMode();
}

/* A container often has only 64 MB of shared memory. */
static bool
is_lack_of_shared_memory(int sqlstate)
{
	return sqlstate == ERRCODE_DISK_FULL || sqlstate == ERRCODE_OUT_OF_MEMORY;
}

void
run_loop(const ParallelLoop *loop)
{
	Sharing sharing = {loop,
	                   loop->count >= (uint32) mdclean_min_parallel_values ? allowed_workers() : 0};
	int64 room = memory_room();

	Assert(loop->narrays <= MAX_ARRAYS);
	for (int i = 0; i < loop->narrays; i++)
		room -= array_of(&loop->arrays[i]) != NULL ? (int64) loop->arrays[i].bytes : 0;
	if (sharing.nworkers > 0 && room > 0 &&
	    attempt(run_with_workers, &sharing, is_lack_of_shared_memory) == NULL)
		return;
	for (uint64 first = 0; first < loop->count; first += ITEMS_PER_CLAIM)
	{
		loop->body(loop->state, (uint32) first, (uint32) Min(first + ITEMS_PER_CLAIM, loop->count));
		progress_advance(ITEMS_PER_CLAIM);
	}
}
