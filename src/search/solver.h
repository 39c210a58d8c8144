/*
 * solver.h
 *	  What the stages of the search share.
 *
 * README explains the stages, and defines forced class, component, excess, slack and variable.  A
 * component is passed as its Members, which are cells, listed column by column.
 */
#ifndef MDCLEAN_SEARCH_SOLVER_H
#define MDCLEAN_SEARCH_SOLVER_H

#include "search/arms.h"
#include "search/chase/chase.h"
#include "search/form.h"

/* No step writes a NULL. */
#define UNDECIDED NULL_CODE

/*
 * A forced class that differs, that a condition reads, and whose columns are static.  It takes one
 * value in the first step, and keeps it.
 */
typedef struct Variable
{
	uint32 ncandidates;
	Candidate *candidates; /* those with most holders first */
	Code value;            /* the one being tried, or UNDECIDED */
} Variable;

/* Of a forced class. */
typedef struct Bound
{
	uint32 least_changes;
	uint32 margin;       /* how many more it takes to end with any other value than the leader */
	uint32 most_holders; /* of one value; 0 if all are NULL */
} Bound;

typedef struct Solver
{
	WorkingCopy *working;
	const Linkage *linkage;
	List *arms; /* SolverArm */
	GroupForm form;
	List *easy_pairs; /* see easy/easy.h */
	Chase chase;      /* with ties picked */

	Classes first;        /* of the first step; flattened */
	Classes forced;       /* flattened */
	Bound *bounds;        /* by the root of a forced class */
	Variable **variables; /* likewise; NULL where it is none */

	uint32 *islands; /* by cell, the least cell of its island; NULL until they are needed */

	uint32 *places; /* by cell: scratch for its place in the component at hand */
	MemoryContext scratch;

	/* While one component is searched. */
	int64 work_left; /* see budget.h */
	int first_tries; /* how many variables are being tried with their first value */
	struct Domains *domains;
	List *fresh_names; /* of the values that the variables being tried have made */
	bool on_island;    /* the values to try are the component's own, and fresh ones */
	bool with_help;    /* a class that no condition reads can always take any value */
	bool all_values;   /* no fresh value stands for those that the tables have elsewhere */
} Solver;

static inline Variable *
variable_of(const Solver *solver, uint32 cell)
{
	return solver->variables[solver->forced.sets.parent[cell]];
}

static inline const Bound *
bound_of(const Solver *solver, uint32 cell)
{
	return &solver->bounds[solver->forced.sets.parent[cell]];
}

/* How many of the variable's candidates add at most this excess. */
static inline uint32
candidates_within(const Variable *variable, int64 slack)
{
	uint32 count = 1;

	while (count < variable->ncandidates &&
	       variable->candidates[0].holders - variable->candidates[count].holders <= slack)
		count++;
	return count;
}

/* Whether the variable can afford a value that none of its cells has. */
static inline bool
takes_any_value(const Variable *variable, int64 slack)
{
	return variable->candidates[0].holders <= slack;
}

#endif
