/*
 * memory_need.c
 *	  What the matcher will take, judged before it starts.
 *
 * It only decides whether the work is split or refused.  Each array is still held to the limit.
 */
#include "postgres.h"

#include "match/keys.h"
#include "match/memory_need.h"
#include "match/pairs.h"

/* A key takes this much at once: as a posting, in a sort, and in the index. */
#define BYTES_PER_KEY 22

/* A pair's rows, score and marks, in the sort and while it is clustered. */
#define BYTES_PER_PAIR 20

/* The model, its counts and its mixtures. */
#define FIXED_BYTES 300000

double
matcher_bytes(const Model *model, uint32 nrows, int ncolumns, double text)
{
	Model unlearned = {.nrecords = nrows,
	                   .nfields = Min(ncolumns, MAX_FIELDS),
	                   .nfeatures = Min(ncolumns, MAX_FIELDS) * 3 / 2};
	const Model *shape = model != NULL ? model : &unlearned;
	double records = 1.25 * text * sizeof(Letter) +
	                 (double) nrows * shape->nfields * (sizeof(Value) + sizeof(Utf8));
	double keys = Min(text / (shape->nrecords <= SMALL_TABLE ? 2 : 3), (double) nrows * MAX_KEYS);
	double pairs = (double) nrows * most_neighbours(shape) +
	               (model == NULL ? Min(SAMPLE_PAIRS, nrows / 2.0 * nrows) : 0);

	if (shape->nfields == 0)
		return 0;
	return FIXED_BYTES + records +
	       Max(keys * BYTES_PER_KEY,
	           pairs * (double) (BYTES_PER_PAIR + shape->nfeatures * sizeof(Agreement)));
}
