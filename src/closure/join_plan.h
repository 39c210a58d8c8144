/*
 * join_plan.h
 *	  How one arm of a rule is joined over an instance.
 */
#ifndef MDCLEAN_JOIN_PLAN_H
#define MDCLEAN_JOIN_PLAN_H

#include "closure/pass.h"

typedef struct Replacement
{
	int count;
	JoinEquality equalities[2];
} Replacement;

/* A comparison between the two rows. */
typedef struct Predicate
{
	const Comparison *comparison;
	Input *operands[2]; /* NULL for COMPARE_OTHER */
	const Lead *lead;   /* how a join finds its pairs; NULL for COMPARE_OTHER */
	ExprState *test;    /* NULL if the join decides it alone */

	/* If set, the predicate asks only that these codes are the same. */
	const Replacement *replacement;
} Predicate;

typedef struct JoinPlan
{
	const Rule *rule;
	const Arm *arm;
	Table *tables[2];
	Input *filters[2];    /* not NULL in the rows that pass; NULL if all do */
	List *predicates;     /* Predicate */
	List *passes;         /* a List of Lead for each alternative that the tests imply */
	List *pair_inputs[2]; /* Input: the columns that the tests read */
	List *test_inputs[2]; /* Input: those, and the operands of the passes */
	TupleTableSlot *pair; /* holds the columns of two rows */
	ExprContext *evaluation;
} JoinPlan;

/* Filtered comparisons are left out unless as_written.  A rule has a plan for each arm. */
extern JoinPlan *plan_arm(Instance *instance, const Rule *rule, const Arm *arm, bool as_written);
extern List *plan_rule(Instance *instance, const Rule *rule, bool as_written);

/* Empty links for the rule's rows.  With two_sided, a row is another member on each side. */
extern Links links_create(const Instance *instance, const Rule *rule, bool two_sided);

/* rows, by side, may be NULL for all of them. */
extern void join_plan_run(JoinPlan *plan, const JoinRows *rows, Links *links);

/* Whether one predicate holds for one pair of rows. */
extern bool predicate_holds(JoinPlan *plan, const Predicate *predicate, uint32 left_row,
                            uint32 right_row);

/* Whether swapping the two rows changes nothing. */
extern bool join_plan_is_symmetric(const JoinPlan *plan);

/* In words. */
extern char *join_plan_strategy(const JoinPlan *plan);

#endif
