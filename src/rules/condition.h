/*
 * condition.h
 *	  A rule's condition as an OR of ANDs of comparisons.
 *
 * In every expression here constants are folded, and a Var's varno is 1 + side.
 */
#ifndef MDCLEAN_CONDITION_H
#define MDCLEAN_CONDITION_H

#include "rules/comparison.h"

/* In one AND. */
#define MAX_COMPARISONS 256

typedef struct Arm
{
	List *comparisons; /* Comparison; no two arms share one */
} Arm;

/* Returns a List of Arm.  It calls functions, so run it as the rule's owner. */
extern List *condition_arms(Expr *condition, const Oid relids[2]);

/* An error unless the expression depends on the user columns of its rows alone. */
extern void require_row_expression(Node *expr, const char *what);

/* An error unless it mentions both rows, each as that allows. */
extern void require_pair_condition(Node *condition, const char *what);

/* As SQL, over l and r. */
extern char *condition_text(const Expr *condition, const Oid relids[2]);

/* A copy of a one-row expression that reads the row of this side. */
extern Expr *operand_over(const Expr *operand, Side side);

/* CASE WHEN all the conditions THEN value END; with none, the value itself. */
extern Expr *case_when(const List *conditions, Expr *value);

#endif
