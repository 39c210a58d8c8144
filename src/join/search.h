/*
 * search.h
 *	  The search for similar values within one block.
 *
 * A search only proposes pairs.  It must propose every pair that meets the threshold, and may
 * propose others, or one twice.
 */
#ifndef MDCLEAN_SEARCH_H
#define MDCLEAN_SEARCH_H

#include "join/join.h"

typedef struct PairSearch
{
	Threshold threshold;
	bool symmetric; /* the sides are one list; a pair is proposed in either order */
	uint32 count[2];
	const Datum *values[2];
	void (*propose)(struct PairSearch *search, uint32 left, uint32 right);
	bool (*linked)(struct PairSearch *search, uint32 left, uint32 right); /* by now, somehow */
} PairSearch;

typedef struct MeasureKernel
{
	bool (*holds)(Datum a, Datum b, Threshold threshold);
	void (*search)(PairSearch *search);
} MeasureKernel;

extern const MeasureKernel levenshtein_kernel;

/* Proposes every pair that the allowed number of edits could turn into each other. */
extern void edit_search(PairSearch *search);

#endif
