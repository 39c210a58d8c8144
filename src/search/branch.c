/*
 * branch.c
 *	  Branch and bound over the variables of a component.
 *
 * Values are tried cheapest first, and each solution lowers the excess that the next may have.
 * After every decision the component is split again, and its parts are solved apart.
 */
#include "postgres.h"

#include "search/bounds.h"
#include "search/branch.h"
#include "search/budget.h"
#include "search/domains.h"
#include "search/easy/easy.h"
#include "search/split.h"
#include "search/walk/walk.h"

typedef struct Branching
{
	Solver *solver;
	Members component;
	Variable *variable;
	int64 slack;
	List *best; /* lists of factors, each with that excess */
} Branching;

/*
 * Keeps the solutions with this value if they are as cheap as the best, and only them if cheaper.
 */
static void
try_value(Branching *branching, Code value)
{
	Solution solution;

	Assert(branching->variable->value == UNDECIDED && value != UNDECIDED);
	branching->variable->value = value;
	solution = solve_component(branching->solver, branching->component, branching->slack);
	branching->variable->value = UNDECIDED;
	if (!solution.found)
		return;
	Assert(solution.excess <= branching->slack);
	branching->best =
		lappend(solution.excess < branching->slack ? NIL : branching->best, solution.factors);
	branching->slack = solution.excess;
}

static bool
is_candidate(const Variable *variable, Code value)
{
	for (uint32 i = 0; i < variable->ncandidates; i++)
		if (variable->candidates[i].value == value)
			return true;
	return false;
}

static bool
may_try_other_values(const Branching *branching)
{
	return within_budget(branching->solver) &&
	       takes_any_value(branching->variable, branching->slack);
}

/*
 * Tries the values that no cell of the variable has: those of its domain, the fresh ones that other
 * variables hold by now, and a new fresh one, which is named after the cell.
 */
static void
try_other_values(Branching *branching, uint32 cell)
{
	Solver *solver = branching->solver;
	Values domain = domain_values(solver, cell);

	foresee(solver, ((double) domain.count - branching->variable->ncandidates) *
	                    (WORK_PER_TICK + branching->component.count));
	for (uint32 i = 0; i < domain.count && may_try_other_values(branching); i++)
		if (!is_candidate(branching->variable, domain.at[i]))
			try_value(branching, domain.at[i]);
	if (!may_be_fresh(solver, cell))
		return;
	foreach_int(name, solver->fresh_names)
		if (in_one_domain(solver, cell, name) && may_try_other_values(branching))
			try_value(branching, FRESH | name);
	solver->fresh_names = lappend_int(solver->fresh_names, (int) cell);
	if (may_try_other_values(branching))
		try_value(branching, FRESH | cell);
	solver->fresh_names = list_delete_last(solver->fresh_names);
}

/* Like solve_component(), by trying each value of the cell's variable. */
static Solution
branch_on(Solver *solver, Members component, uint32 cell, int64 slack)
{
	Variable *variable = variable_of(solver, cell);
	const Candidate *candidates = variable->candidates;
	Branching branching = {
		.solver = solver, .component = component, .variable = variable, .slack = slack};

	solver->first_tries++;
	give_up_if_hopeless(solver);
	try_value(&branching, candidates[0].value);
	solver->first_tries--;
	for (uint32 i = 1; i < variable->ncandidates &&
	                   candidates[0].holders - candidates[i].holders <= branching.slack;
	     i++)
		try_value(&branching, candidates[i].value);
	if (may_try_other_values(&branching))
		try_other_values(&branching, cell);
	if (branching.best == NIL)
		return (Solution){.found = false};
	return (Solution){.found = true,
	                  .excess = branching.slack,
	                  .factors = list_length(branching.best) == 1
	                                 ? linitial(branching.best)
	                                 : either_of(solver, component, branching.best)};
}

/*
 * The part splits no further, and none of its variables is decided.  The excess may be above slack.
 */
static Solution
solve_part(Solver *solver, Members part, int64 slack)
{
	Solution solution;

	for (uint32 i = 0; i < part.count; i++)
		if (variable_of(solver, part.at[i]) != NULL)
			return solve_as_easy_pair(solver, part, slack, &solution)
			           ? solution
			           : branch_on(solver, part, part.at[i], slack);
	return walk_component(solver, part, slack);
}

/* Moves the cells of decided variables from the component into the solution. */
static void
take_decided(const Solver *solver, Members *component, Solution *solution)
{
	uint32 kept = 0;

	for (uint32 *cell = component->at; cell < component->at + component->count; cell++)
	{
		Variable *variable = variable_of(solver, *cell);
		Members alone = {1, cell};

		if (variable == NULL || variable->value == UNDECIDED)
		{
			component->at[kept++] = *cell;
			continue;
		}
		solution->excess += (variable->value != original_value(solver->linkage, *cell)) -
		                    least_changes(solver, alone);
		solution->factors =
			add_factors(solver->linkage, solution->factors,
		                (Factor){.cells = alone, .count = 1, .values = &variable->value});
	}
	component->count = kept;
}

/* Decides the variables that can afford nothing but their winner, and returns them. */
static List *
decide_winners(const Solver *solver, Members component, int64 slack)
{
	List *decided = NIL;

	for (uint32 i = 0; i < component.count; i++)
	{
		Variable *variable = variable_of(solver, component.at[i]);

		if (variable == NULL || variable->value != UNDECIDED ||
		    bound_of(solver, component.at[i])->margin <= slack)
			continue;
		variable->value = variable->candidates[0].value;
		decided = lappend(decided, variable);
	}
	return decided;
}

/*
 * Adds the solutions of the component's parts.  The excess of each comes off the slack of the next.
 */
static void
solve_parts(Solver *solver, Members component, int64 slack, Solution *solution)
{
	SetList parts = split_component(solver, component, slack - solution->excess);

	for (uint32 i = 0; i < parts.count && solution->found; i++)
	{
		Solution part = solve_part(solver, set_members(&parts, i), slack - solution->excess);

		solution->excess += part.excess;
		solution->found = part.found && solution->excess <= slack && within_budget(solver);
		solution->factors = list_concat(solution->factors, part.factors);
	}
	pfree(parts.members);
	pfree(parts.starts);
}

Solution
solve_component(Solver *solver, Members component, int64 slack)
{
	Solution solution = {.found = true};
	Members rest = {.count = component.count};
	List *winners;

	if (!spend(solver, WORK_PER_TICK + (int64) component.count))
		return (Solution){.found = false};
	rest.at =
		memcpy(new_array(uint32, component.count), component.at, component.count * sizeof(uint32));
	take_decided(solver, &rest, &solution);
	winners = decide_winners(solver, rest, slack - solution.excess);
	take_decided(solver, &rest, &solution);
	solve_parts(solver, rest, slack, &solution);
	foreach_ptr(Variable, variable, winners)
		variable->value = UNDECIDED;
	list_free(winners);
	pfree(rest.at);
	return solution;
}
