/*
 * traces.h
 *	  Hashes by which an unchanged row finds the changed rows that may have come to match it.
 *
 * A trail is a List of Expr: some operands of the equalities of one arm, on one side.  A row's
 * traces are the hashes of its trails, so two rows that are linked share one.  Unlike block tags,
 * they are computed by whoever writes the row.  So a trail holds only built-in functions that
 * cannot fail, and it takes no rule set to evaluate.
 */
#ifndef MDCLEAN_TRACES_H
#define MDCLEAN_TRACES_H

#include "executor/tuptable.h"

#include "rules/ruleset.h"

/* Whether a writer can evaluate and hash this expression over the relation, at no risk. */
extern bool is_traceable(Expr *operand, Oid relid);

/* The group's trails on a relation.  NIL unless each of its arms has one. */
extern List *group_trails(const RuleGroup *group, Oid relid);

typedef struct Tracer Tracer;

/* For rows of these columns, which must include all that the trails read. */
extern Tracer *tracer_create(const List *trails, Oid relid, const List *columns);

/* A List of int, in the current memory context. */
extern List *row_traces(const Tracer *tracer, TupleTableSlot *row);

#endif
