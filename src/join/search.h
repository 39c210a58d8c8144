/*
 * search.h
 *	  The search for similar values within one block.
 *
 * A search only proposes pairs.  It must propose every pair that meets the threshold, unless the
 * two are linked already.  It may propose others, or one twice.
 */
#ifndef MDCLEAN_SEARCH_H
#define MDCLEAN_SEARCH_H

#include "base/memory.h"
#include "join/join.h"

typedef struct PairSearch
{
	Threshold threshold;
	bool symmetric; /* the sides are one list; a pair is proposed in either order */
	uint32 count[2];
	const Datum *values[2];
	void (*propose)(struct PairSearch *search, uint32 left, uint32 right);
	bool (*linked)(struct PairSearch *search, uint32 left, uint32 right); /* by now, somehow */

	/*
	 * Asks whether this process is to do the next task, which is about this share of the search.
	 * Every process must come to the same tasks in the same order, whatever is linked.
	 */
	bool (*claim)(struct PairSearch *search, double share);
} PairSearch;

typedef struct MeasureKernel
{
	bool (*holds)(Datum a, Datum b, Threshold threshold);
	void (*search)(PairSearch *search);
} MeasureKernel;

extern const MeasureKernel levenshtein_kernel;
extern const MeasureKernel damerau_kernel;
extern const MeasureKernel relative_levenshtein_kernel;
extern const MeasureKernel relative_damerau_kernel;
extern const MeasureKernel jaro_winkler_kernel;
extern const MeasureKernel trigram_kernel;

/* A text of a pass over all of one side, which lie scattered in memory. */
static inline Datum
text_in_turn(const PairSearch *search, Side side, uint32 item)
{
	prefetch_value(search->values[side][Min(item + 8, search->count[side] - 1)]);
	return search->values[side][item];
}

static inline bool
score_meets(double score, Threshold threshold)
{
	return threshold.strict ? score > threshold.limit : score >= threshold.limit;
}

#endif
