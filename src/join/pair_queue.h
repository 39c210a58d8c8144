/*
 * pair_queue.h
 *	  Holds back the pairs that a large search proposes, to fetch their memory together.
 */
#ifndef MDCLEAN_PAIR_QUEUE_H
#define MDCLEAN_PAIR_QUEUE_H

#include "join/block.h"
#include "join/search.h"

/*
 * The search to run in place of own, which is over these items; for a small block, own itself.
 * own gets the same pairs in the same order, the last of them in pair_queue_end().  It is for a
 * search that can run in parallel, since only such a one expects links to be reported late.
 */
extern PairSearch *pair_queue_begin(PairSearch *own, const Items items[2], const Links *links);
extern void pair_queue_end(PairSearch *queued, PairSearch *own);

#endif
