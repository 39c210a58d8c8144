/*
 * walk.c
 *	  Takes every legal step in a component whose variables are decided.
 *
 * An outline is what all the steps from one instance have in common: its cells, with a blank for
 * each class that differs.  Each way to fill the blanks is another instance, and one with no blank
 * in its outline is stable.  A cell that changes may change back, so cost cuts no walk short.
 *
 * If no condition reads the component's cells, its classes are the same in every step after the
 * first.  It then falls into clusters.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "search/bounds.h"
#include "search/budget.h"
#include "search/walk/clusters.h"
#include "search/walk/options.h"
#include "search/walk/passengers.h"
#include "search/walk/walk.h"

typedef struct Outline
{
	Code *values;
	uint32 hash;
	char status;
} Outline;

#define outline_size(table) (((Walk *) (table)->private_data)->component.count * sizeof(Code))

#define SH_PREFIX outlines
#define SH_ELEMENT_TYPE Outline
#define SH_KEY_TYPE Code *
#define SH_KEY values
#define SH_HASH_KEY(table, key) hash_bytes((const unsigned char *) (key), (int) outline_size(table))
#define SH_EQUAL(table, a, b) (memcmp(a, b, outline_size(table)) == 0)
#define SH_RAW_ALLOCATOR(size) huge_alloc(size, 1, true)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static inline bool
is_blank(Code value)
{
	return (value & BLANK) == BLANK;
}

/* A variable's fresh value keeps its name, which is that of a static cell. */
static bool
was_made_by_walk(const Walk *walk, Code value)
{
	return is_fresh(value) && !is_blank(value) &&
	       variable_of(walk->solver, fresh_name(value)) == NULL;
}

/* Each is named after the first cell that holds it, so that instances that are alike are equal. */
static void
rename_fresh_values(const Walk *walk, Code *values)
{
	Code *names = new_zeroed_array(Code, walk->component.count);

	for (uint32 place = 0; place < walk->component.count; place++)
	{
		Code *name;

		if (!was_made_by_walk(walk, values[place]))
			continue;
		name = &names[walk->solver->places[fresh_name(values[place])]];
		if (*name == 0)
			*name = FRESH | walk->component.at[place];
		values[place] = *name;
	}
}

/* classes gives, by place, the first place of its class. */
static Code *
outline_of(const Walk *walk, const Code *values, const uint32 *classes)
{
	uint32 count = walk->component.count;
	bool *differs = new_zeroed_array(bool, count);
	Code *outline = new_array(Code, count);

	for (uint32 place = 0; place < count; place++)
		if (values[place] != values[classes[place]])
			differs[classes[place]] =
				!walk->has_passengers || !is_passenger(walk->solver, walk->component.at[place]);
	for (uint32 place = 0; place < count; place++)
		outline[place] = differs[classes[place]] ? BLANK | classes[place] : values[place];
	rename_fresh_values(walk, outline);
	return outline;
}

/* The first place of the next class with a blank, or the number of cells if there is none. */
static uint32
next_blank(const Walk *walk, const Code *outline, uint32 place)
{
	while (place < walk->component.count && outline[place] != (BLANK | place))
		place++;
	return place;
}

static uint32
changes_of(const Walk *walk, const Code *stable, const uint32 *classes)
{
	uint32 changes =
		walk->has_passengers ? passenger_changes(walk->solver, walk->component, classes) : 0;

	for (uint32 place = 0; place < walk->component.count; place++)
		changes +=
			stable[place] != original_value(walk->solver->linkage, walk->component.at[place]);
	return changes;
}

/*
 * Whether each forced class lies within one of these.  It can fail only by a value that is not
 * similar to itself, such as '--' under trigrams; but cells that were matched are one value.
 */
static bool
keeps_forced_classes(const Walk *walk, const uint32 *classes)
{
	const Solver *solver = walk->solver;

	for (uint32 place = 0; walk->links != NULL && place < walk->component.count; place++)
		if (classes[place] !=
		    classes[solver->places[solver->forced.sets.parent[walk->component.at[place]]]])
			return false;
	return true;
}

/* A copy of the outline if it is new, and else NULL. */
static Code *
remember(Walk *walk, const Code *outline)
{
	Size size = walk->component.count * sizeof(Code);
	bool found;
	Outline *entry = outlines_insert(walk->seen, unconstify(Code *, outline), &found);

	if (found)
		return NULL;
	entry->values = memcpy(new_array(char, size), outline, size);
	return entry->values;
}

/* The classes of the instance, as first places by place, in the current memory context. */
static const uint32 *
classes_of(const Walk *walk, const Code *values)
{
	if (walk->links == NULL)
		return walk->later;
	for (uint32 place = 0; place < walk->component.count; place++)
		working_hold(walk->solver->working, walk->component.at[place], values[place]);
	return component_classes(walk->links).parent;
}

/*
 * Looks at the instance that a step has made.  Queues its outline if that is new, or keeps it if it
 * is stable and as cheap as any so far.
 */
static void
visit(Walk *walk, const Code *values)
{
	MemoryContext caller = MemoryContextSwitchTo(walk->per_step);
	const uint32 *classes = classes_of(walk, values);
	Code *outline = outline_of(walk, values, classes);
	bool is_stable = next_blank(walk, outline, 0) == walk->component.count;
	uint32 changes = is_stable ? changes_of(walk, outline, classes) : 0;
	bool is_of_use = is_stable ? changes <= walk->changes && keeps_forced_classes(walk, classes)
	                           : !walk->only_leaders;

	MemoryContextSwitchTo(caller);
	outline = is_of_use ? remember(walk, outline) : NULL;
	MemoryContextReset(walk->per_step);
	if (outline != NULL && !is_stable)
		walk->pending = lappend(walk->pending, outline);
	else if (outline != NULL)
	{
		walk->cheapest = lappend(changes < walk->changes ? NIL : walk->cheapest, outline);
		walk->changes = changes;
	}
}

static void
set_blank(const Walk *walk, const Code *outline, Code *values, uint32 blank, Code value)
{
	for (uint32 place = blank; place < walk->component.count; place++)
		if (outline[place] == outline[blank])
			values[place] = value;
}

/*
 * Visits every instance that filling the blanks from this place on can give.  It will be called at
 * least as often as repeats says, so a walk that the budget cannot pay for ends at once.
 */
static void
fill_blanks(Walk *walk, const Code *outline, Code *values, uint32 from, double repeats)
{
	uint32 blank = next_blank(walk, outline, from);
	int64 work = walk->component.count + (blank == walk->component.count ? WORK_PER_TICK : 0);
	Values options;

	if (!foresee(walk->solver, repeats * (double) work) || !spend(walk->solver, work))
		return;
	if (blank == walk->component.count)
	{
		visit(walk, values);
		return;
	}
	options = options_for(walk, outline, values, blank);
	for (uint32 i = 0; i < options.count && within_budget(walk->solver); i++)
	{
		set_blank(walk, outline, values, blank, options.at[i]);
		fill_blanks(walk, outline, values, blank + 1, i == 0 ? repeats * options.count : 1);
	}
	set_blank(walk, outline, values, blank, outline[blank]);
	pfree(options.at);
}

/* Adds the cheapest stable instances to the solution, as factors in memory. */
static void
add_cheapest(const Walk *walk, Solution *solution, MemoryContext memory)
{
	Size size = walk->component.count * sizeof(Code);
	Factor factor = {
		.cells = walk->component,
		.count = 0,
		.values = new_array(Code, (Size) walk->component.count * list_length(walk->cheapest))};

	foreach_ptr(Code, values, walk->cheapest)
		memcpy(factor.values + (Size) walk->component.count * factor.count++, values, size);
	memory = MemoryContextSwitchTo(memory);
	solution->factors = add_factors(walk->solver->linkage, solution->factors, factor);
	MemoryContextSwitchTo(memory);
}

/* Likewise, each with every way in which its passengers can vote. */
static void
add_cheapest_with_passengers(const Walk *walk, Solution *solution, MemoryContext memory)
{
	Solver *solver = walk->solver;
	List *lists = NIL;

	foreach_ptr(Code, values, walk->cheapest)
	{
		List *factors = add_factors(
			solver->linkage, NIL, (Factor){.cells = walk->component, .count = 1, .values = values});

		lists = lappend(lists, add_passenger_factors(solver, factors, walk->component,
		                                             classes_of(walk, values)));
	}
	lists = either_of(solver, walk->component, lists);
	solution->found = within_budget(solver);
	memory = MemoryContextSwitchTo(memory);
	foreach_ptr(Factor, factor, lists)
		solution->factors = add_factors(solver->linkage, solution->factors, *factor);
	MemoryContextSwitchTo(memory);
}

/* Even with no blank it need not be stable, since the variables change in the first step. */
static Code *
first_outline(const Walk *walk, const uint32 *first)
{
	Code *values = new_array(Code, walk->component.count);

	for (uint32 place = 0; place < walk->component.count; place++)
		values[place] = first != NULL
		                    ? original_value(walk->solver->linkage, walk->component.at[place])
		                    : BLANK;
	return first != NULL ? outline_of(walk, values, first) : values;
}

/*
 * Adds the cheapest stable instances to the solution, and their changes to its excess.  first is as
 * in a Cluster.  The factors go into memory.
 */
static void
walk_from(Walk walk, const uint32 *first, Solution *solution, MemoryContext memory)
{
	Code *values = new_array(Code, walk.component.count);

	walk.seen = outlines_create(16, &walk);
	walk.changes = PG_UINT32_MAX;
	walk.pending = list_make1(first_outline(&walk, first));
	for (int i = 0; i < list_length(walk.pending) && within_budget(walk.solver); i++)
		fill_blanks(&walk, list_nth(walk.pending, i),
		            memcpy(values, list_nth(walk.pending, i), walk.component.count * sizeof(Code)),
		            0, 1);
	solution->found &= walk.cheapest != NIL && within_budget(walk.solver);
	if (!solution->found)
		return;
	solution->excess += walk.changes;
	if (walk.has_passengers)
		add_cheapest_with_passengers(&walk, solution, memory);
	else
		add_cheapest(&walk, solution, memory);
}

static void
walk_clusters(const Walk *walk, uint32 *first, Solution *solution, MemoryContext memory)
{
	foreach_ptr(
		Cluster, cluster,
		find_clusters(walk->solver, walk->component, first, component_classes(walk->links).parent))
	{
		if (!solution->found)
			break;
		enter_component(walk->solver, cluster->cells);
		walk_from((Walk){.solver = walk->solver,
		                 .component = cluster->cells,
		                 .links = NULL,
		                 .later = cluster->later,
		                 .per_step = walk->per_step},
		          cluster->first, solution, memory);
	}
}

/* Gives the variables' cells in the component's rows their original values, or those decided on. */
static void
show_variables(Solver *solver, Members component, bool decided)
{
	const Linkage *linkage = solver->linkage;

	for (uint32 place = 0; place < component.count; place++)
	{
		Cell own = linkage_cell(linkage, component.at[place]);

		for (const GroupColumn *column = linkage->columns;
		     column < linkage->columns + linkage->ncolumns; column++)
		{
			uint32 cell = column->first + own.row;
			const Variable *variable =
				column->column->table == own.column->table ? variable_of(solver, cell) : NULL;

			if (variable != NULL)
				working_hold(solver->working, cell,
				             decided && variable->value != UNDECIDED
				                 ? variable->value
				                 : original_value(linkage, cell));
		}
	}
}

/*
 * Walks a component that conditions read.  If its forced classes are those of the first step, that
 * step alone reaches each instance with no excess, so those are looked for first.
 */
static void
walk_read_cells(Walk walk, const uint32 *first, int64 slack, Solution *solution,
                MemoryContext memory)
{
	Solution leaders = *solution;

	walk.has_passengers = walk.solver->form.links_last;
	walk.only_leaders = is_forced_at_once(walk.solver, walk.component);
	if (walk.only_leaders)
	{
		walk_from(walk, first, &leaders, memory);
		if (slack == 0 || (leaders.found && leaders.excess == 0))
		{
			*solution = leaders;
			return;
		}
		enter_component(walk.solver, walk.component);
		walk.only_leaders = false;
	}
	walk_from(walk, first, solution, memory);
}

Solution
walk_component(Solver *solver, Members component, int64 slack)
{
	MemoryContext memory = new_context("mdclean walk");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	ComponentLinks links = component_links_create(solver, component);
	Walk walk = {.solver = solver,
	             .component = component,
	             .links = &links,
	             .per_step = new_context("mdclean step")};
	Solution solution = {.found = true, .excess = -least_changes(solver, component)};
	bool is_read = false;
	uint32 *first;

	for (uint32 place = 0; place < component.count; place++)
	{
		Assert(variable_of(solver, component.at[place]) == NULL);
		is_read |= attributes_of_cell(solver->linkage, component.at[place])->is_read;
		working_hold(solver->working, component.at[place],
		             original_value(solver->linkage, component.at[place]));
	}

	/* The first step links by the original values, and all later ones by those decided on. */
	show_variables(solver, component, false);
	first = component_classes(&links).parent;
	show_variables(solver, component, true);
	if (is_read)
		walk_read_cells(walk, first, slack, &solution, caller);
	else
		walk_clusters(&walk, first, &solution, caller);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return solution;
}
