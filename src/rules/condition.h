/*
 * condition.h
 *	  A rule's condition as an OR of ANDs of comparisons.
 *
 * In every expression here constants are folded, and a Var's varno is 1 + side.
 */
#ifndef MDCLEAN_CONDITION_H
#define MDCLEAN_CONDITION_H

#include "base/column.h"
#include "base/compat.h"
#include "join/join.h"

typedef enum ComparisonKind
{
	COMPARE_EQUAL,   /* the operands are equal by their type's default equality */
	COMPARE_MEASURE, /* a measure of the operands meets a threshold */
	COMPARE_WINDOW,  /* can hold only if the operands' positions are within a threshold */
	COMPARE_FILTER,  /* reads one row only, or none */
	COMPARE_OTHER
} ComparisonKind;

typedef struct Comparison
{
	ComparisonKind kind;
	Expr *expr;     /* the whole comparison */
	List *reads[2]; /* Column, by side */

	/* For the first three kinds: an expression over each row. */
	Expr *operands[2];
	Oid collation; /* COMPARE_EQUAL */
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

/* Returns a List of Branch.  It calls functions, so run it as the rule's owner. */
extern List *condition_branches(Expr *condition, const Oid relids[2]);

/* An error unless the expression depends on the user columns of its rows alone. */
extern void require_row_expression(Node *expr, const char *what);

/* As SQL, over l and r. */
extern char *condition_text(const Expr *condition, const Oid relids[2]);

/* A copy of a one-row expression that reads the row of this side. */
extern Expr *operand_over(const Expr *operand, Side side);

/* CASE WHEN all the conditions THEN value END; with none, the value itself. */
extern Expr *case_when(const List *conditions, Expr *value);

/* comparison.c */
extern Comparison *comparison_create(Expr *expr, const Oid relids[2]);
extern bool comparisons_alike(const Comparison *a, const Comparison *b);

/* Sets the operands, if each of the two expressions reads another row. */
extern bool comparison_set_operands(Comparison *comparison, Node *a, Node *b);
extern bool operands_are_one_expression(const Comparison *comparison);

/* Whether it is an equality of two columns as they are. */
extern bool comparison_is_bare_equality(const Comparison *comparison);

/* The name of a built-in binary operator that expr applies, or "". */
extern const char *builtin_operator(const Node *expr);

/* False if the constant is not a number that a double holds. */
extern bool constant_as_double(const Node *expr, double *value);

/* window.c */
extern bool recognize_absolute_difference(Comparison *comparison, Node *value, Node *limit);

/* Merges each lower bound on a difference with an upper one. */
extern List *merge_windows(List *comparisons);

/*
 * Where a COMPARE_WINDOW operand lies.  Positions are finite and never further apart than values.
 */
extern double window_position(Datum value, Oid type);

/* functions.c */
extern const Measure *function_measure(const FuncExpr *call, int32 *exact_up_to);
extern bool function_reads_trigram_threshold(Oid function);
extern Node *lift_levenshtein_limit(Node *expr);

#endif
