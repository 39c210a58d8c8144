/*
 * split.c
 *	  Splits a component into those that cannot affect each other.
 *
 * Two rows may be linked if they are in one zone, and each plain equality on static columns can
 * hold for some of the values that their cells ever have.  The cells that such a link would match
 * belong together, and with them the cells that decide whether it exists, unless it can change
 * nothing.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/pairing.h"
#include "search/split.h"

/* A variable with more values than this is taken to have any. */
#define MOST_KEYS 16

typedef struct Splitting
{
	Solver *solver;
	Members component;
	int64 slack;
	UnionFind sets; /* of places */

	/* By place, whether its links change nothing.  NULL while only matches are followed. */
	bool *idle;
} Splitting;

/* An operand that is NULL equals only those of cells that it is matched with. */
static void
add_key(const Solver *solver, Sieve *sieve, uint32 member, const Input *operand, uint32 cell,
        Code value)
{
	Code key = is_fresh(value) ? value
	                           : working_input_code(solver->working, operand,
	                                                column_of_cell(solver->linkage, cell), value);

	sieve_key(sieve, member, key != NULL_CODE ? key : FRESH | solver->forced.sets.parent[cell]);
}

/*
 * Every key that the operand can have in any step: that of the cell's original value, which the
 * first step sees, and those of the values that its variable has or can afford.
 */
static void
add_possible_keys(const Splitting *splitting, Sieve *sieve, uint32 member, const Input *operand,
                  uint32 cell)
{
	const Solver *solver = splitting->solver;
	const Variable *variable = variable_of(solver, cell);
	uint32 count;

	add_key(solver, sieve, member, operand, cell, original_value(solver->linkage, cell));
	if (variable == NULL)
		return;
	if (variable->value != UNDECIDED)
	{
		add_key(solver, sieve, member, operand, cell, variable->value);
		return;
	}
	count = takes_any_value(variable, splitting->slack)
	            ? PG_UINT32_MAX
	            : candidates_within(variable, splitting->slack);
	if (count > MOST_KEYS)
		sieve_any_key(sieve, member);
	for (uint32 i = 0; count <= MOST_KEYS && i < count; i++)
		add_key(solver, sieve, member, operand, cell, variable->candidates[i].value);
}

static void
sieve_by_possible_keys(const Splitting *splitting, Pairing *pairing, const Predicate *predicate)
{
	const Linkage *linkage = splitting->solver->linkage;
	const GroupColumn *columns[] = {plain_column(linkage, predicate, LEFT),
	                                plain_column(linkage, predicate, RIGHT)};
	Sieve sieve;

	if (columns[LEFT] == NULL && columns[RIGHT] == NULL)
		return;
	sieve = sieve_begin(pairing);
	for (uint32 member = 0; member < pairing->buckets.size; member++)
	{
		Side side = member_side(pairing, member);
		uint32 row = member_row_number(pairing, member);

		if (predicate->operands[LEFT] == predicate->operands[RIGHT] && has_twin(pairing, member))
			sieve_like_twin(&sieve, member);
		else if (columns[side] != NULL)
			add_possible_keys(splitting, &sieve, member, predicate->operands[side],
			                  columns[side]->first + row);
		else if (predicate->operands[side]->canonical[row] != NULL_CODE)
			sieve_key(&sieve, member, predicate->operands[side]->canonical[row]);
	}
	sieve_end(&sieve);
}

/* Does nothing if the other cell is outside what is being split. */
static void
join_component_of(Splitting *splitting, uint32 cell, uint32 other)
{
	uint32 place;

	if (place_in(splitting->solver, splitting->component, other, &place))
		union_find_unite(&splitting->sets, splitting->solver->places[cell], place);
}

static List *
changeable_reads(const Linkage *linkage, const SolverArm *arm, Side side)
{
	List *columns = NIL;

	foreach_ptr(Comparison, comparison, arm->plan != NULL ? arm->plan->arm->comparisons : NIL)
		foreach_ptr(Column, read, comparison->reads[side])
			if (linkage_column(linkage, *read) != NULL)
				columns = list_append_unique_ptr(columns, linkage_column(linkage, *read));
	return columns;
}

/*
 * By its root, whether a bucket has members on both sides.  A cell that is matched with itself
 * alone matters only to rules that pair different columns.
 */
static bool *
buckets_that_can_link(const Splitting *splitting, const Pairing *pairing)
{
	const uint32 *roots = pairing->buckets.parent;
	bool *has_right = new_zeroed_array(bool, pairing->buckets.size);
	bool *can_link = new_zeroed_array(bool, pairing->buckets.size);

	/* A root is the least member of its bucket, and so on the left if any is. */
	for (uint32 member = pairing->cells[LEFT].count; member < pairing->buckets.size; member++)
		has_right[roots[member]] = member_side(pairing, roots[member]) == LEFT;
	for (uint32 member = 0; member < pairing->buckets.size; member++)
		if (has_right[roots[member]] &&
		    (splitting->solver->linkage->two_sided ||
		     member_cell(pairing, member) != member_cell(pairing, roots[member])))
			can_link[roots[member]] = true;
	return can_link;
}

/* A static cell that is no variable never changes, so it ties nothing together. */
static void
unite_with_reads(Splitting *splitting, uint32 cell, uint32 row, const List *reads)
{
	foreach_ptr(GroupColumn, column, reads)
		if (!column->cells->attributes->is_static ||
		    variable_of(splitting->solver, column->first + row) != NULL)
			join_component_of(splitting, cell, column->first + row);
}

/* Unites the cells of each bucket, or in the second pass the bucket with what its rows read. */
static void
unite_buckets(Splitting *splitting, Pairing *pairing)
{
	const Solver *solver = splitting->solver;
	List *reads[] = {changeable_reads(solver->linkage, pairing->arm, LEFT),
	                 changeable_reads(solver->linkage, pairing->arm, RIGHT)};
	List *only_right = list_difference_ptr(reads[RIGHT], reads[LEFT]);
	bool *can_link = buckets_that_can_link(splitting, pairing);

	for (uint32 member = 0; member < pairing->buckets.size; member++)
	{
		uint32 first = member_cell(pairing, pairing->buckets.parent[member]);
		bool is_twin = has_twin(pairing, member);

		CHECK_FOR_INTERRUPTS();
		if (!can_link[pairing->buckets.parent[member]])
			continue;
		if (splitting->idle == NULL && !is_twin)
			join_component_of(splitting, first, member_cell(pairing, member));
		else if (splitting->idle != NULL && !splitting->idle[solver->places[first]])
			unite_with_reads(splitting, first, member_row_number(pairing, member),
			                 is_twin ? only_right : reads[member_side(pairing, member)]);
	}
}

static void
unite_possible_links(Splitting *splitting, const SolverArm *arm, const Match *match)
{
	Solver *solver = splitting->solver;
	MemoryContext caller = MemoryContextSwitchTo(solver->scratch);
	Pairing *pairing = pairing_create(solver, splitting->component, arm, match);

	if (pairing != NULL)
	{
		foreach_ptr(Predicate, predicate, arm->plan != NULL ? arm->plan->predicates : NIL)
			if (has_foreseeable_operands(solver, predicate))
				sieve_by_possible_keys(splitting, pairing, predicate);
		unite_buckets(splitting, pairing);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(solver->scratch);
}

/* Cells that agree with all that they can be matched with never change. */
static bool *
find_idle_cells(Splitting *splitting)
{
	const Linkage *linkage = splitting->solver->linkage;
	const uint32 *cells = splitting->component.at;
	const uint32 *roots = splitting->sets.parent;
	bool *idle = new_array(bool, splitting->component.count);

	union_find_flatten(&splitting->sets);
	for (uint32 place = 0; place < splitting->component.count; place++)
	{
		/* A condition can tell whether two cells are matched. */
		idle[place] = !attributes_of_cell(linkage, cells[place])->is_read;
		idle[roots[place]] &=
			original_value(linkage, cells[place]) == original_value(linkage, cells[roots[place]]);
	}
	for (uint32 place = 0; place < splitting->component.count; place++)
		idle[place] = idle[roots[place]];
	return idle;
}

static void
follow_arms(Splitting *splitting)
{
	foreach_ptr(SolverArm, arm, splitting->solver->arms)
		foreach_ptr(Match, match,
		            splitting->idle == NULL || arm->plan != NULL ? arm->rule->matches : NIL)
			unite_possible_links(splitting, arm, match);
}

SetList
split_component(Solver *solver, Members component, int64 slack)
{
	Splitting splitting = {.solver = solver,
	                       .component = component,
	                       .slack = slack,
	                       .sets = union_find_create(component.count)};
	SetList components;

	enter_component(solver, component);

	/*
	 * The first pass unites only cells that can be matched.  That shows which links can change
	 * nothing, and the second adds the cells that decide the other links.
	 */
	follow_arms(&splitting);
	splitting.idle = find_idle_cells(&splitting);
	follow_arms(&splitting);
	pfree(splitting.idle);
	components = cells_by_set(component, &splitting.sets);
	pfree(splitting.sets.parent);
	return components;
}
