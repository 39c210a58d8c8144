/*
 * islands.c
 *	  Sets of rows that can be linked with others only by taking a value that none of them has.
 *
 * An island's own values are those that its cells have in the tables.  If it is one class in each
 * column and has no gap, only the leaders count, since it has no reason to take another.  Each row
 * is tried with every combination of its island's own values.  Islands that this links become one,
 * which has more values, and so on until none grows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "rules/graph.h"
#include "search/bounds.h"
#include "search/component.h"
#include "search/islands/islands.h"
#include "search/islands/versions.h"
#include "search/values.h"

/*
 * An island that would need more versions than both of these is taken to reach every row of its
 * zones.  So the versions of a table are never many times its rows.
 */
#define MOST_VERSIONS_OF_ROW 32
#define MOST_VERSIONS_OF_ISLAND 20000

typedef struct Growth
{
	Solver *solver;
	UnionFind cells; /* the islands so far */
	SetList listed;  /* those of more than one cell, as this round began */
	bool grew;       /* in this round */
} Growth;

/* One table of one arm, and the island at hand. */
typedef struct Varying
{
	Versions versions;
	int ncolumns;
	const GroupColumn **columns; /* the changeable ones that the arm reads */
	Values *own;                 /* by each of them */
} Varying;

/* The cell that stands for a row. */
static uint32
cell_of_row(const Linkage *linkage, const Table *table, uint32 row)
{
	const GroupColumn *column = linkage->columns;

	while (column->column->table != table)
		column++;
	return column->first + row;
}

static void
unite_rows(void *state, const Table *tables[2], const uint32 rows[2])
{
	Growth *growth = state;
	const Linkage *linkage = growth->solver->linkage;

	growth->grew |= union_find_unite(&growth->cells, cell_of_row(linkage, tables[0], rows[0]),
	                                 cell_of_row(linkage, tables[1], rows[1]));
}

/* Whole rows, and all that the first step, the bounds or the chase has put into one class. */
static UnionFind
first_islands(const Solver *solver)
{
	const Linkage *linkage = solver->linkage;
	UnionFind cells = union_find_create(linkage->count);

	for (uint32 cell = 0; cell < linkage->count; cell++)
	{
		Cell own = linkage_cell(linkage, cell);

		union_find_unite(&cells, cell, cell_of_row(linkage, own.column->table, own.row));
		union_find_unite(&cells, cell, solver->forced.sets.parent[cell]);
		union_find_unite(&cells, cell, solver->chase.history.parent[cell]);
	}
	return cells;
}

static Varying *
plan_varying(const Linkage *linkage, const Arm *arm, Table *table)
{
	Varying *varying = new_object(Varying);
	List *reads = arm_reads(arm);

	*varying = (Varying){.versions = versions_create(table),
	                     .columns = new_array(const GroupColumn *, linkage->ncolumns),
	                     .own = new_array(Values, linkage->ncolumns)};
	for (const GroupColumn *column = linkage->columns;
	     column < linkage->columns + linkage->ncolumns; column++)
		if (column->column->table == table && columns_contain(reads, column->column->column))
			varying->columns[varying->ncolumns++] = column;
	return varying;
}

/* Those of the column's attribute class, whose columns are next to each other. */
static Values
own_values(const Solver *solver, Members island, const GroupColumn *column, bool only_leaders)
{
	uint32 first = column->first - column->column->first_cell;
	uint32 start = count_below(island, first);
	Members cells = {count_below(island, first + column->cells->count) - start, island.at + start};

	return distinct_originals(solver->linkage, cells, only_leaders);
}

/*
 * Adds the row with every combination of values in the columns from this one on.  is_changed says
 * whether an earlier one has another value than its own.
 */
static void
add_versions(Solver *solver, Varying *varying, uint32 row, int from, bool is_changed)
{
	uint32 cell;
	Code original;

	if (from == varying->ncolumns)
	{
		if (is_changed)
			versions_add(&varying->versions, solver->working, row);
		return;
	}
	cell = varying->columns[from]->first + row;
	original = original_value(solver->linkage, cell);
	add_versions(solver, varying, row, from + 1, is_changed);
	if (varying->columns[from]->cells->attributes->is_static && variable_of(solver, cell) == NULL)
		return;
	for (uint32 i = 0; i < varying->own[from].count; i++)
	{
		if (varying->own[from].at[i] == original)
			continue;
		working_hold(solver->working, cell, varying->own[from].at[i]);
		add_versions(solver, varying, row, from + 1, true);
	}
	working_hold(solver->working, cell, original);
}

/* Returns false, and adds none, if the island would need too many. */
static bool
add_island_versions(Solver *solver, Varying *varying, Members island)
{
	Members cells = cells_in_column(island, varying->columns[0]);
	bool only_leaders = is_one_class_each(solver, island) && component_gap(solver, island) == 0;
	double combinations = 1;
	bool are_few;

	for (int i = 0; i < varying->ncolumns; i++)
	{
		varying->own[i] = own_values(solver, island, varying->columns[i], only_leaders);
		combinations *= varying->own[i].count + 1;
	}
	are_few = combinations <= MOST_VERSIONS_OF_ROW ||
	          combinations * cells.count <= MOST_VERSIONS_OF_ISLAND;
	for (uint32 i = 0; are_few && i < cells.count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		add_versions(solver, varying, cells.at[i] - varying->columns[0]->first, 0, false);
	}
	for (int i = 0; i < varying->ncolumns; i++)
		pfree(varying->own[i].at);
	return are_few;
}

/* Marks, by its root, each zone that has one of these cells' rows on some side. */
static void
mark_zones(const SolverArm *arm, const GroupColumn *column, Members cells, bool *reached)
{
	for (Side side = LEFT; side <= RIGHT; side++)
		for (uint32 i = 0; arm->plan->tables[side] == column->column->table && i < cells.count; i++)
			reached[arm->zones->sets.parent[cells.at[i] - column->first +
			                                (side == RIGHT ? arm->zones->right_offset : 0)]] = true;
}

static void
unite_zones(Growth *growth, const SolverArm *arm, const bool *reached)
{
	const Links *zones = arm->zones;

	for (uint32 member = 0; member < zones->sets.size; member++)
	{
		bool is_right = zones->right_offset != 0 && member >= zones->right_offset;
		uint32 root = zones->sets.parent[member];

		/* A root is the least member of its set, and so on the left. */
		if (reached[root] && root != member)
			unite_rows(growth,
			           (const Table *[]){arm->plan->tables[LEFT], arm->plan->tables[is_right]},
			           (uint32[]){root, is_right ? member - zones->right_offset : member});
	}
}

/* The versions of one side's table.  Marks the zones of the islands that have too many. */
static Versions *
versions_of_side(Growth *growth, const SolverArm *arm, Side side, bool *reached)
{
	Varying *varying =
		plan_varying(growth->solver->linkage, arm->plan->arm, arm->plan->tables[side]);

	for (uint32 i = 0; varying->ncolumns > 0 && i < growth->listed.count; i++)
	{
		Members island = set_members(&growth->listed, i);

		if (!add_island_versions(growth->solver, varying, island))
			mark_zones(arm, varying->columns[0], cells_in_column(island, varying->columns[0]),
			           reached);
	}
	working_sync(growth->solver->working);
	return &varying->versions;
}

/* Unites the islands that the arm can link when their rows take their own values. */
static void
follow_arm(Growth *growth, const SolverArm *arm)
{
	bool *reached = new_zeroed_array(bool, arm->zones->sets.size);
	Versions *sides[2];

	sides[LEFT] = versions_of_side(growth, arm, LEFT, reached);
	sides[RIGHT] = arm->plan->tables[RIGHT] == arm->plan->tables[LEFT]
	                   ? sides[LEFT]
	                   : versions_of_side(growth, arm, RIGHT, reached);
	unite_zones(growth, arm, reached);
	versions_join(sides, arm->plan, unite_rows, growth);
}

/* By cell, the least cell of its island. */
static uint32 *
find_islands(Solver *solver)
{
	Growth growth = {.solver = solver, .cells = first_islands(solver), .grew = true};
	MemoryContext memory = new_context("mdclean islands");
	MemoryContext caller = MemoryContextSwitchTo(memory);

	working_restore(solver->working);
	while (growth.grew)
	{
		growth.grew = false;
		growth.listed = list_sets(&growth.cells, NULL);
		foreach_ptr(SolverArm, arm, solver->arms)
			if (arm->plan != NULL && !arm_stands_alone(solver->linkage->group, arm->plan->arm))
				follow_arm(&growth, arm);
		MemoryContextReset(memory);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	union_find_flatten(&growth.cells);
	return growth.cells.parent;
}

Islands
islands_of(Solver *solver, Members component)
{
	UnionFind places = union_find_create(component.count);
	uint32 *least; /* by the least cell of an island, its least place in the component */
	SetList sets;
	Islands islands;

	if (solver->islands == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(solver->places));

		solver->islands = find_islands(solver);
		MemoryContextSwitchTo(caller);
	}
	least = solver->places;
	for (uint32 place = component.count; place-- > 0;)
		least[solver->islands[component.at[place]]] = place;
	for (uint32 place = 0; place < component.count; place++)
		places.parent[place] = least[solver->islands[component.at[place]]];
	sets = cells_by_set(component, &places);
	islands = (Islands){.count = sets.count, .at = new_array(Island, sets.count)};
	for (uint32 i = 0; i < sets.count; i++)
		islands.at[i] = (Island){.cells = set_members(&sets, i),
		                         .gap = component_gap(solver, set_members(&sets, i))};
	return islands;
}
