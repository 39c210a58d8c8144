/*
 * join.h
 *	  Finds which rows a conjunction of comparisons connects, without holding pairs.
 *
 * The join sees rows as numbers and values as codes.  It knows no tables and no SQL.
 */
#ifndef MDCLEAN_JOIN_H
#define MDCLEAN_JOIN_H

#include "join/measure.h"
#include "join/union_find.h"

/* The number of a value in a dictionary. */
typedef uint32 Code;
#define NULL_CODE ((Code) 0)

typedef enum Side
{
	LEFT,
	RIGHT
} Side;

/* Holds when the two codes are the same and not NULL. */
typedef struct JoinEquality
{
	const Code *codes[2]; /* by side, then by row */
} JoinEquality;

/* Holds when neither code is NULL and the measure of their values meets the threshold. */
typedef struct JoinSimilarity
{
	const Measure *measure;
	Threshold threshold;
	const Code *codes[2];
	const Datum
		*values[2]; /* by side, then by code; not toasted, but perhaps with a short header */
} JoinSimilarity;

/* Whatever else must hold.  Rows that agree on all of its inputs are alike to it. */
typedef struct JoinResidual
{
	bool (*holds)(void *state, uint32 left_row, uint32 right_row); /* NULL if there is none */
	void *state;
	bool parallel_unsafe;
	int ninputs[2];
	const Code **inputs[2];  /* by side, then by input, then by row */
	const Datum **values[2]; /* the same by code, to be fetched early; may be NULL */
} JoinResidual;

/* The rows of one side that take part. */
typedef struct JoinRows
{
	uint32 count;
	const uint32 *rows; /* ascending; NULL means 0 .. count - 1 */
} JoinRows;

typedef struct RowJoin
{
	const char *name; /* of the rule, for messages */
	JoinRows sides[2];
	int siblings; /* other joins with which it shares one unit of progress */

	/*
	 * Set when both sides have the same rows, codes and residual inputs, and right_offset is 0.
	 * Each unordered pair is then visited once, and the residual is tried in both orders.
	 */
	bool symmetric;

	int nequalities;
	const JoinEquality *equalities;
	int nsimilarities;
	const JoinSimilarity *similarities;
	JoinResidual residual;
} RowJoin;

/*
 * What joins have connected so far.  Left row i is member i and right row j is member
 * right_offset + j; an offset of 0 makes the two sides one.
 */
typedef struct Links
{
	UnionFind sets;
	uint32 right_offset;

	/* If set, called for each pair that merged two sets.  The pair meets the whole join. */
	void (*on_link)(void *state, uint32 left_row, uint32 right_row);
	void *state;

	uint64 pairs_compared; /* pairs of distinct values that reached a measure or the residual */
	uint64 merges;
	uint64 unsearched; /* pairs in the large blocks that had no search, for a warning */
} Links;

/*
 * Afterwards the members of every pair that meets the join are in one set.  Progress goes up by 1.
 */
extern void join_run(const RowJoin *join, Links *links);

#endif
