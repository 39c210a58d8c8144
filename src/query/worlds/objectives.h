/*
 * objectives.h
 *	  The quantities of a group whose extremes are sought, and what each row adds to them.
 */
#ifndef MDCLEAN_QUERY_OBJECTIVES_H
#define MDCLEAN_QUERY_OBJECTIVES_H

#include "query/worlds/arithmetic.h"
#include "query/worlds/partition.h"

typedef enum ObjectiveKind
{
	OBJECTIVE_SUM = FOLD_SUM,
	OBJECTIVE_MIN = FOLD_MIN,
	OBJECTIVE_MAX = FOLD_MAX,
	OBJECTIVE_RATIO,   /* of two numeric sums */
	OBJECTIVE_DISTINCT /* the number of different values */
} ObjectiveKind;

/* The arguments of mdclean.worlds() that describe one. */
enum
{
	OBJECTIVE_ARG_KIND,    /* its name */
	OBJECTIVE_ARG_VALUE,   /* NULL if the row adds nothing */
	OBJECTIVE_ARG_DIVISOR, /* for a ratio: what it adds below the line */
	OBJECTIVE_ARG_IS_FULL, /* whether it gives each sum in the objective a value, and the divisor
	                          too */
	OBJECTIVE_ARGS
};

typedef struct Objective
{
	ObjectiveKind kind;
	int first_argument;
	Arithmetic *arithmetic;
} Objective;

/* What the rows of one group add to an objective. */
typedef struct Amounts
{
	NullableDatum
		base; /* of the rows that are always there; for a sum, min or max, of one of them */
	NullableDatum base_divisor;
	NullableDatum *values; /* by term */
	NullableDatum *divisors;
} Amounts;

extern const char *objective_name(ObjectiveKind kind);

/* The Objectives in the arguments of a window function, from this one on. */
extern List *objectives_of_call(FunctionCallInfo fcinfo, int first_argument);

/*
 * Returns false if the objective does not follow from these amounts in every world: where a divisor
 * can be negative, or only some of its sums can be NULL.
 */
extern bool read_amounts(const Partition *partition, const Objective *objective, Amounts *amounts);

/*
 * For OBJECTIVE_DISTINCT: a term for each value that only conditional rows have, which says when
 * one of them is there.  It is made from these terms of the rows.  *has_base tells of any other
 * value.
 */
extern Formula distinct_values(const Partition *partition, const Objective *objective,
                               const Formula *rows, bool *has_base);

#endif
