/*
 * workers.h
 *	  Shares a loop over flat arrays among parallel workers.
 */
#ifndef MDCLEAN_WORKERS_H
#define MDCLEAN_WORKERS_H

#include "storage/shm_toc.h"

/* An array that the loop reads, or fills item by item. */
typedef struct SharedArray
{
	const void *field; /* the pointer to it, within the loop's state */
	Size bytes;
	bool is_output;
} SharedArray;

/*
 * Does the items from first to before end.  It writes only to those items' places in the outputs.
 */
typedef void (*LoopBody)(void *state, uint32 first, uint32 end);

typedef struct ParallelLoop
{
	uint32 count;
	LoopBody body;
	const char *worker; /* an exported function that calls loop_in_worker() with the same body */
	void *state;        /* in a worker, no pointer in it is good but those to the arrays */
	Size state_bytes;
	const SharedArray *arrays;
	int narrays;
} ParallelLoop;

/*
 * Alone if there are few items, no workers, or no room to share the arrays.  Progress goes up by
 * count.
 */
extern void run_loop(const ParallelLoop *loop);

extern void loop_in_worker(shm_toc *contents, LoopBody body);

/* How many the settings and the machine allow; 0 where none can be started. */
extern int allowed_workers(void);

#endif
