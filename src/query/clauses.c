/*
 * clauses.c
 *	  Asks the SAT solver whether all of a formula's terms can fail at once.
 *
 * Each alternative of each choice is a variable of PicoSAT.  What is nested gets variables of its
 * own, with clauses that make them equal to what they stand for (Tseitin's encoding).
 */
#include "postgres.h"

#include <picosat/picosat.h>

#include "miscadmin.h"

#include "base/memory.h"
#include "query/clauses.h"

/* PicoSAT numbers its literals with an int. */
#define MAX_SOLVER_VARIABLES (PG_INT32_MAX / 4)

/* Below, an int is a literal of the solver: a variable, or its negation if it is negative. */
typedef struct Encoding
{
	const Problem *problem;
	PicoSAT *solver;
	int last_variable;
	int truth; /* a variable that always holds */
	bool has_counts;
} Encoding;

Problem
problem_of_formula(const Formula *formula)
{
	Problem problem;
	uint64 nalternatives = 0;

	problem.formula = formula_renumbered(formula, &problem.nchoices, &problem.sizes);
	problem.failed = new_zeroed_array(bool, formula->nterms);
	problem.first = new_zeroed_array(uint32, problem.nchoices + 1);
	for (uint32 choice = 0; choice < problem.nchoices; choice++)
	{
		nalternatives += problem.sizes[choice];
		if (nalternatives > MAX_SOLVER_VARIABLES)
			report_search_budget("deciding one answer");
		problem.first[choice + 1] = nalternatives;
	}
	return problem;
}

/* The solver's memory is a context, so an error or a cancel may jump out of it. */
static void *
solver_allocate(void *unused, size_t size)
{
	return huge_alloc(size, 1, false);
}

static void
solver_free(void *unused, void *pointer, size_t size)
{
	if (pointer != NULL)
		pfree(pointer);
}

static void *
solver_resize(void *unused, void *pointer, size_t old_size, size_t size)
{
	return pointer != NULL ? huge_resize(pointer, size, 1) : huge_alloc(size, 1, false);
}

static int
solver_interrupt(void *unused)
{
	CHECK_FOR_INTERRUPTS();
	return 0;
}

/* A 0 is left out. */
static void
add_clause(const Encoding *encoding, int a, int b, int c)
{
	picosat_add(encoding->solver, a);
	if (b != 0)
		picosat_add(encoding->solver, b);
	if (c != 0)
		picosat_add(encoding->solver, c);
	picosat_add(encoding->solver, 0);
}

static int
encode_and(Encoding *encoding, int a, int b)
{
	int both;

	if (a == encoding->truth || b == -encoding->truth)
		return b;
	if (b == encoding->truth || a == -encoding->truth)
		return a;
	if (encoding->last_variable >= MAX_SOLVER_VARIABLES)
		report_search_budget("deciding one answer");
	both = ++encoding->last_variable;
	add_clause(encoding, -both, a, 0);
	add_clause(encoding, -both, b, 0);
	add_clause(encoding, both, -a, -b);
	return both;
}

static int
encode_or(Encoding *encoding, int a, int b)
{
	return -encode_and(encoding, -a, -b);
}

static int encode_part(Encoding *encoding, const Literal *part);

static int
encode_conjunction(Encoding *encoding, Span conjunction)
{
	int all = encoding->truth;

	foreach_part(part, conjunction)
		all = encode_and(encoding, all, encode_part(encoding, part));
	return all;
}

/* A sequential counter: more_than[i] says that more than i of the terms so far hold. */
static int
encode_count(Encoding *encoding, const Literal *count)
{
	int32 most = Min(count->most, count->length);
	int *more_than = new_array(int, (Size) most + 1);

	check_stack_depth();
	encoding->has_counts = true;
	for (int32 i = 0; i <= most; i++)
		more_than[i] = -encoding->truth;
	foreach_part(term, span_under(count))
	{
		int holds = encode_conjunction(encoding, span_under(term));

		CHECK_FOR_INTERRUPTS();
		for (int32 i = most; i >= 0; i--)
			more_than[i] =
				encode_or(encoding, more_than[i],
			              encode_and(encoding, holds, i > 0 ? more_than[i - 1] : encoding->truth));
	}
	return -more_than[most];
}

static int
encode_part(Encoding *encoding, const Literal *part)
{
	return is_header(part) ? encode_count(encoding, part)
	                       : (int) alternative_number(encoding->problem, part) + 1;
}

static void
add_failing_term(Encoding *encoding, Span term)
{
	List *parts = NIL;

	foreach_part(part, term)
		parts = lappend_int(parts, encode_part(encoding, part));
	foreach_int(part, parts)
		picosat_add(encoding->solver, -part);
	picosat_add(encoding->solver, 0);
	list_free(parts);
}

/* Without counts no clause need forbid two alternatives: a model with both would do with either. */
static void
add_choice(Encoding *encoding, uint32 choice)
{
	int first = (int) encoding->problem->first[choice] + 1;
	int end = first + encoding->problem->sizes[choice];
	int any_before = first;

	for (int alternative = first; alternative < end; alternative++)
		picosat_add(encoding->solver, alternative);
	picosat_add(encoding->solver, 0);
	for (int alternative = first + 1; alternative < end && encoding->has_counts; alternative++)
	{
		add_clause(encoding, -any_before, -alternative, 0);
		any_before = encode_or(encoding, any_before, alternative);
	}
}

Truth
can_all_fail(const Problem *problem, int max_decisions)
{
	Encoding encoding = {.problem = problem,
	                     .solver = picosat_minit(NULL, solver_allocate, solver_resize, solver_free),
	                     .truth = (int) problem->first[problem->nchoices] + 1};
	int result;

	encoding.last_variable = encoding.truth;
	picosat_set_interrupt(encoding.solver, NULL, solver_interrupt);
	add_clause(&encoding, encoding.truth, 0, 0);
	for (uint32 term = 0; term < problem->formula.nterms; term++)
	{
		CHECK_FOR_INTERRUPTS();
		if (!problem->failed[term])
			add_failing_term(&encoding, formula_term(&problem->formula, term));
	}
	for (uint32 choice = 0; choice < problem->nchoices; choice++)
		add_choice(&encoding, choice);
	result = picosat_sat(encoding.solver, max_decisions);
	if (result == PICOSAT_UNKNOWN)
		return TRUTH_OPEN;
	return result == PICOSAT_SATISFIABLE ? TRUTH_TRUE : TRUTH_FALSE;
}
