/*
 * arithmetic.h
 *	  Tells what the top of a numeric expression does.
 */
#ifndef MDCLEAN_ARITHMETIC_H
#define MDCLEAN_ARITHMETIC_H

#include "nodes/primnodes.h"

/* The least and the greatest that something can be.  Either may be infinite. */
typedef struct Range
{
	double low;
	double high;
} Range;

typedef enum Operation
{
	OPERATION_UNKNOWN,
	OPERATION_CONSTANT,
	OPERATION_SAME, /* the first argument: a cast, a rounding or NULLIF */
	OPERATION_NEGATE,
	OPERATION_ABS,
	OPERATION_ADD,
	OPERATION_SUBTRACT,
	OPERATION_MULTIPLY,
	OPERATION_DIVIDE,
	OPERATION_LENGTH, /* of a text, in characters */
	OPERATION_CHOICE  /* one of the branches: CASE, COALESCE, GREATEST, LEAST or a boolean's cast */
} Operation;

/* One way for a choice to get its value. */
typedef struct Branch
{
	Node *guard; /* true if the branch is taken; NULL if nothing is known to be */
	Node *value;
	bool guard_is_guarded; /* these two are computed only for some pairs */
	bool value_is_guarded;
} Branch;

typedef struct Arithmetic
{
	Operation operation;
	Node *arguments[2];
	double constant;
	Range rounding; /* what rounding to a whole number, or to some decimals, may add */
	List *branches; /* Branch, in the order tried; none has the constant NULL as its value */
} Arithmetic;

extern Arithmetic arithmetic_of(Node *expr);

/* The branches of a CASE, COALESCE, GREATEST or LEAST of any type; NIL for any other node. */
extern List *branches_of(Node *expr);

extern bool is_integer_type(Oid type);
extern bool is_number_type(Oid type);

/* Less the casts that change a number by no more than the last digits of a float4. */
extern Node *without_casts(Node *expr);

/* More decimals than are worth counting. */
#define MANY_DECIMALS 9

/* The value is a multiple of ten to the minus this, unless it is MANY_DECIMALS. */
extern int decimals_of(Node *expr);

#endif
