/*
 * condition.h
 *	  A rule's condition as an OR of ANDs of comparisons.
 *
 * Every expression here is ready for the executor: constants are folded, operators have their
 * functions, and a Var's varno is 1 + side.
 */
#ifndef MDCLEAN_CONDITION_H
#define MDCLEAN_CONDITION_H

#include "nodes/primnodes.h"

#include "join/join.h"

typedef enum ComparisonKind
{
	COMPARE_EQUAL,   /* the operands are equal by their type's default, hashable equality */
	COMPARE_MEASURE, /* a measure of the operands meets a threshold; it has a kernel */
	COMPARE_FILTER,  /* reads one row only, or none */
	COMPARE_OTHER
} ComparisonKind;

typedef struct Comparison
{
	ComparisonKind kind;
	Expr *expr;     /* the whole comparison */
	List *reads[2]; /* Column, by side */

	/* COMPARE_EQUAL and COMPARE_MEASURE: an expression over each row, both of one type. */
	Expr *operands[2];
	Oid type;
	Oid collation;

	const Measure *measure;
	Threshold threshold;

	/* Reads one column of each row, and holds whenever those two cells are matched. */
	bool plain;

	/* Left out of the closure, since another rule makes it true. */
	bool filtered;
} Comparison;

typedef struct Branch
{
	List *comparisons; /* Comparison; no two branches share one */
} Branch;

#endif
