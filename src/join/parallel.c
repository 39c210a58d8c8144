/*
 * parallel.c
 *	  Shares the search of one large block among parallel workers.
 *
 * Every process gets the texts and walks the same search, doing the tasks that it is first to
 * claim.  A worker sends the leader the pairs that meet the threshold, and the leader treats them
 * like its own.  So the result does not depend on how many workers start, if any.
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "port/atomics.h"
#include "storage/proc.h"
#include "storage/shm_mq.h"

#include "base/memory.h"
#include "base/settings.h"
#include "base/workers.h"
#include "join/parallel.h"
#include "join/search.h"

#define SHARED_KEY 1
#define TEXTS_KEY 2
#define QUEUES_KEY 3
#define QUEUE_SIZE ((Size) 1024 * 1024)
#define PAIRS_PER_MESSAGE 512

/* What a search needs, beyond the texts, for each of their bytes and for each text. */
#define MEMORY_PER_BYTE 4
#define MEMORY_PER_TEXT 80

typedef struct Shared
{
	char library[NAMEDATALEN];
	char symbol[NAMEDATALEN];
	Threshold threshold;
	bool symmetric;
	bool decisive;
	uint32 count[2];
	pg_atomic_uint64 claimed; /* tasks */
} Shared;

typedef struct Pair
{
	uint32 left;
	uint32 right;
} Pair;

/* Tasks are numbered in the order in which every process comes to them. */
static bool
claim_next(Shared *shared, uint64 *task)
{
	uint64 expected = (*task)++;

	return pg_atomic_compare_exchange_u64(&shared->claimed, &expected, *task);
}

typedef struct Worker
{
	PairSearch search; /* first */
	Shared *shared;
	const MeasureKernel *kernel;
	uint64 task;
	UnionFind sets; /* of what it has sent, if the search is decisive */
	shm_mq_handle *queue;
	int npairs;
	Pair pairs[PAIRS_PER_MESSAGE];
} Worker;

static void
send_pairs(Worker *worker)
{
	if (shm_mq_send(worker->queue, worker->npairs * sizeof(Pair), worker->pairs, false, true) !=
	    SHM_MQ_SUCCESS)
		ereport(ERROR, errcode(ERRCODE_CONNECTION_FAILURE),
		        errmsg("lost the leader of a parallel join"));
	worker->npairs = 0;
}

/* A right item's number in a worker's sets. */
static uint32
right_member(const PairSearch *search, uint32 right)
{
	return search->symmetric ? right : search->count[LEFT] + right;
}

static bool
worker_linked(PairSearch *search, uint32 left, uint32 right)
{
	Worker *worker = (Worker *) search;
	return union_find_root(&worker->sets, left) ==
	       union_find_root(&worker->sets, right_member(search, right));
}

/* A worker knows only the measure, so it unites the pair itself only if that is decisive. */
static void
worker_propose(PairSearch *search, uint32 left, uint32 right)
{
	Worker *worker = (Worker *) search;

	CHECK_FOR_INTERRUPTS();
	if (worker_linked(search, left, right) ||
	    !worker->kernel->holds(search->values[LEFT][left], search->values[RIGHT][right],
	                           search->threshold))
		return;
	if (worker->shared->decisive)
		union_find_unite(&worker->sets, left, right_member(search, right));
	worker->pairs[worker->npairs++] = (Pair){left, right};
	if (worker->npairs == PAIRS_PER_MESSAGE)
		send_pairs(worker);
}

static bool
worker_claim(PairSearch *search, double share)
{
	return claim_next(((Worker *) search)->shared, &((Worker *) search)->task);
}

static const Datum *
read_texts(char **next, uint32 count)
{
	Datum *values = new_array(Datum, count);

	for (uint32 i = 0; i < count; i++, *next += INTALIGN(VARSIZE_ANY(*next)))
		values[i] = PointerGetDatum(*next);
	return values;
}

PGDLLEXPORT void mdclean_search_worker(dsm_segment *segment, shm_toc *contents);

/* The entry point of a parallel worker, which the server finds by name. */
void
mdclean_search_worker(dsm_segment *segment, shm_toc *contents)
{
	Shared *shared = shm_toc_lookup(contents, SHARED_KEY, false);
	char *texts = shm_toc_lookup(contents, TEXTS_KEY, false);
	shm_mq *queue = (shm_mq *) ((char *) shm_toc_lookup(contents, QUEUES_KEY, false) +
	                            ParallelWorkerNumber * QUEUE_SIZE);
	Worker worker = {.search = {.threshold = shared->threshold,
	                            .symmetric = shared->symmetric,
	                            .count = {shared->count[LEFT], shared->count[RIGHT]},
	                            .propose = worker_propose,
	                            .linked = worker_linked,
	                            .claim = worker_claim},
	                 .shared = shared,
	                 .kernel = measure_find(shared->library, shared->symbol)->kernel};

	shm_mq_set_sender(queue, MyProc);
	worker.queue = shm_mq_attach(queue, segment, NULL);
	worker.sets = union_find_create(right_member(&worker.search, shared->count[RIGHT]));
	worker.search.values[LEFT] = read_texts(&texts, shared->count[LEFT]);
	worker.search.values[RIGHT] =
		shared->symmetric ? worker.search.values[LEFT] : read_texts(&texts, shared->count[RIGHT]);
	worker.kernel->search(&worker.search);
	send_pairs(&worker);
	shm_mq_detach(worker.queue);
}

typedef struct Leader
{
	PairSearch search; /* first */
	PairSearch *own;
	Shared *shared;
	uint64 task;
	int nqueues;
	shm_mq_handle **queues; /* those still open */
} Leader;

/* A worker that fails also closes its queue; its error arrives when the workers are waited for. */
static void
receive_pairs(Leader *leader)
{
	for (int i = 0; i < leader->nqueues;)
	{
		Size size;
		void *message;
		shm_mq_result result = shm_mq_receive(leader->queues[i], &size, &message, true);

		for (Size p = 0; result == SHM_MQ_SUCCESS && p < size / sizeof(Pair); p++)
			leader->own->propose(leader->own, ((Pair *) message)[p].left,
			                     ((Pair *) message)[p].right);
		if (result == SHM_MQ_DETACHED)
			leader->queues[i] = leader->queues[--leader->nqueues];
		i += result == SHM_MQ_WOULD_BLOCK;
	}
}

static void
leader_propose(PairSearch *search, uint32 left, uint32 right)
{
	((Leader *) search)->own->propose(((Leader *) search)->own, left, right);
}

static bool
leader_linked(PairSearch *search, uint32 left, uint32 right)
{
	return ((Leader *) search)->own->linked(((Leader *) search)->own, left, right);
}

/* The leader empties the queues between its tasks, so that no worker waits long on a full one. */
static bool
leader_claim(PairSearch *search, double share)
{
	Leader *leader = (Leader *) search;

	receive_pairs(leader);
	return leader->own->claim(leader->own, share) && claim_next(leader->shared, &leader->task);
}

/* Returns the bytes that they take.  With a NULL place, only measures. */
static Size
write_texts(const PairSearch *search, char *place)
{
	Size size = 0;

	for (Side side = LEFT; side <= (search->symmetric ? LEFT : RIGHT); side++)
		for (uint32 i = 0; i < search->count[side]; i++)
		{
			const char *text = DatumGetPointer(search->values[side][i]);

			CHECK_FOR_INTERRUPTS();
			if (place != NULL)
				memcpy(place + size, text, VARSIZE_ANY(text));
			size += INTALIGN(VARSIZE_ANY(text));
		}
	return size;
}

/* Puts the search and its texts into shared memory. */
static ParallelContext *
prepare_workers(Leader *leader, const Measure *measure, bool decisive, Size text_bytes,
                int nworkers)
{
	ParallelContext *context = CreateParallelContext("mdclean", "mdclean_search_worker", nworkers);
	const PairSearch *search = leader->own;
	char *texts;

	shm_toc_estimate_chunk(&context->estimator, sizeof(Shared));
	shm_toc_estimate_chunk(&context->estimator, text_bytes);
	shm_toc_estimate_chunk(&context->estimator, nworkers * QUEUE_SIZE);
	shm_toc_estimate_keys(&context->estimator, 3);
	InitializeParallelDSM(context);

	leader->shared = shm_toc_allocate(context->toc, sizeof(Shared));
	*leader->shared = (Shared){.threshold = search->threshold,
	                           .symmetric = search->symmetric,
	                           .decisive = decisive,
	                           .count = {search->count[LEFT], search->count[RIGHT]}};
	strlcpy(leader->shared->library, measure->library, NAMEDATALEN);
	strlcpy(leader->shared->symbol, measure->symbol, NAMEDATALEN);
	pg_atomic_init_u64(&leader->shared->claimed, 0);
	shm_toc_insert(context->toc, SHARED_KEY, leader->shared);
	texts = shm_toc_allocate(context->toc, text_bytes);
	write_texts(search, texts);
	shm_toc_insert(context->toc, TEXTS_KEY, texts);
	return context;
}

static void
launch_workers(Leader *leader, ParallelContext *context)
{
	char *queues = shm_toc_allocate(context->toc, context->nworkers * QUEUE_SIZE);

	leader->queues = new_array(shm_mq_handle *, context->nworkers);
	for (int i = 0; i < context->nworkers; i++)
	{
		shm_mq *queue = shm_mq_create(queues + i * QUEUE_SIZE, QUEUE_SIZE);

		shm_mq_set_receiver(queue, MyProc);
		leader->queues[i] = shm_mq_attach(queue, context->seg, NULL);
	}
	shm_toc_insert(context->toc, QUEUES_KEY, queues);
	LaunchParallelWorkers(context);
	for (; leader->nqueues < context->nworkers_launched; leader->nqueues++)
		shm_mq_set_handle(leader->queues[leader->nqueues],
		                  context->worker[leader->nqueues].bgwhandle);
	elog(DEBUG1, "mdclean: %d workers share a search", context->nworkers_launched);
}

/* Takes pairs until every queue is closed, and raises any worker's error. */
static void
finish_workers(Leader *leader, ParallelContext *context)
{
	for (receive_pairs(leader); leader->nqueues > 0; receive_pairs(leader))
	{
		(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_EXIT_ON_PM_DEATH, 0, PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		CHECK_FOR_INTERRUPTS();
	}
	WaitForParallelWorkersToFinish(context);
	DestroyParallelContext(context);
}

/* Each process builds its own index, and together they must keep within the memory that is left. */
static int
workers_for(const PairSearch *search, Size text_bytes)
{
	int64 ntexts = search->count[LEFT] + (search->symmetric ? 0 : (int64) search->count[RIGHT]);
	int64 each = (int64) (MEMORY_PER_BYTE * text_bytes + QUEUE_SIZE) + MEMORY_PER_TEXT * ntexts;

	return (int) Min(allowed_workers(), (memory_room() - (int64) text_bytes) / each - 1);
}

bool
search_in_parallel(PairSearch *search, const Measure *measure, bool decisive)
{
	Leader leader = {.search = *search, .own = search};
	ParallelContext *context;
	Size text_bytes;
	int nworkers;

	if (measure->library == NULL ||
	    Max(search->count[LEFT], search->count[RIGHT]) < (uint32) mdclean_min_parallel_values ||
	    allowed_workers() == 0)
		return false;
	text_bytes = write_texts(search, NULL);
	nworkers = workers_for(search, text_bytes);
	if (nworkers <= 0)
		return false;

	leader.search.propose = leader_propose;
	leader.search.linked = leader_linked;
	leader.search.claim = leader_claim;
	EnterParallelMode();
	context = prepare_workers(&leader, measure, decisive, text_bytes, nworkers);
	launch_workers(&leader, context);
	measure->kernel->search(&leader.search);
	finish_workers(&leader, context);
	ExitParallelMode();
	return true;
}
