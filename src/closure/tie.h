/*
 * tie.h
 *	  An uncertain cell: a choice among alternatives, and the cell's value under each.
 *
 * Cells with the same choice take the same alternative.  Different choices are independent, and
 * each way to make them all is one MRI.
 */
#ifndef MDCLEAN_TIE_H
#define MDCLEAN_TIE_H

#include "closure/vote.h"

/* The SQL type mdclean.tie.  It has no input function, so its contents can be trusted. */
typedef struct Tie
{
	int32 vl_len_;
	Oid type;
	int64 choice; /* the same in every computation under one snapshot */
	int32 nalternatives;
	char values[FLEXIBLE_ARRAY_MEMBER]; /* by datumSerialize() */
} Tie;

extern Tie *tie_create(const Tally *tally, Cell cell);

/* The value under each alternative, copied into the current context. */
extern Datum *tie_values(const Tie *tie);

#endif
