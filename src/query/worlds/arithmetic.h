/*
 * arithmetic.h
 *	  Sums, minimums and maximums of values of any type that has them.
 */
#ifndef MDCLEAN_QUERY_ARITHMETIC_H
#define MDCLEAN_QUERY_ARITHMETIC_H

#include "fmgr.h"
#include "utils/typcache.h"

typedef enum Fold
{
	FOLD_SUM,
	FOLD_MIN,
	FOLD_MAX
} Fold;

/* Which extreme is sought.  The values are those that compare_values() returns. */
typedef enum Direction
{
	LEAST = -1,
	GREATEST = 1
} Direction;

typedef struct Arithmetic
{
	Fold fold;
	TypeCacheEntry *type;
	Oid collation;
	FmgrInfo plus;
	Datum zero;
} Arithmetic;

#define NO_VALUE ((NullableDatum){.isnull = true})

/* An error if the type has no order, or for a sum no addition. */
extern Arithmetic *arithmetic_create(Fold fold, Oid type, Oid collation, MemoryContext memory);

extern int compare_values(const Arithmetic *arithmetic, Datum a, Datum b);

/* Whether b lies further in the direction than a.  A NULL loses to any value. */
extern bool is_further(const Arithmetic *arithmetic, NullableDatum a, NullableDatum b,
                       Direction direction);

/* The sum, min or max of two values.  As in SQL's aggregates, a NULL is skipped. */
extern NullableDatum fold_values(Arithmetic *arithmetic, NullableDatum a, NullableDatum b);

/* Folds a value into a total that is kept in this context, and frees the old total. */
extern void accumulate(Arithmetic *arithmetic, NullableDatum *total, Datum value,
                       MemoryContext memory);

/* Whether taking the value in can only move a result the right way: a sum goes by its sign. */
extern bool value_helps(const Arithmetic *arithmetic, Datum value, Direction direction);

extern Datum value_kept_in(MemoryContext memory, const Arithmetic *arithmetic, Datum value);

#endif
