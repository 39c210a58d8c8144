/*
 * merges.c
 *	  Help by merging with a stranger, under rules that match whole rows.
 *
 * Such rules make entities that only ever grow.  Take an MRI in which an island's entities have
 * merged with strangers.  Alone, the island can write the same values in the first step, with fresh
 * ones for those of the strangers.  That fails only if the MRI has changed a class that agreed, a
 * blocker, which now keeps its value and makes a link.  So help costs an island at least the size
 * of a blocker.  It also costs the merges: wherever the two sides have no value in common, one of
 * them loses its own.  If the island alone has a smaller excess than all that, help cannot pay.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "rules/graph.h"
#include "search/component.h"
#include "search/islands/merges.h"

#define NO_BLOCKER PG_INT64_MAX

/* An island whose excess is at least the size of a blocker. */
typedef struct Needy
{
	Island *island;
	int64 blocker;
	Bitmapset
		*shared; /* the numbers of the columns in which another island has one of its values */
} Needy;

typedef struct Holders
{
	uint64 key;
	List *needy;
} Holders;

/*
 * Whether an entity's own values in this column can never link it with another.  It can then always
 * have its leader there, so any other value is a pure loss.
 */
static bool
is_harmless(const Linkage *linkage, const GroupColumn *column)
{
	return is_read_alone(linkage->group, column->column->column);
}

/* The size of the smallest class that agrees on a value, in a column that is not harmless. */
static int64
smallest_blocker(Solver *solver, Members cells)
{
	const Linkage *linkage = solver->linkage;
	SetList classes = classes_in(solver, cells, &solver->forced);
	int64 smallest = NO_BLOCKER;

	for (uint32 i = 0; i < classes.count; i++)
	{
		Members members = set_members(&classes, i);

		if (bound_of(solver, members.at[0])->least_changes == 0 &&
		    original_value(linkage, members.at[0]) != NULL_CODE &&
		    !is_harmless(linkage, column_of_cell(linkage, members.at[0])))
			smallest = Min(smallest, members.count);
	}
	return smallest;
}

/* If the bounds have merged entities, the argument above does not hold, and help may be free. */
static List *
needy_islands(Solver *solver, const Islands *islands)
{
	List *all = NIL;

	for (Island *island = islands->at; island < islands->at + islands->count; island++)
	{
		Needy needy = {.island = island};

		CHECK_FOR_INTERRUPTS();
		if (island->is_free)
			continue;
		if (is_forced_at_once(solver, island->cells))
			needy.blocker = smallest_blocker(solver, island->cells);
		if (island->found.excess >= needy.blocker)
			all = lappend(all, memcpy(new_object(Needy), &needy, sizeof(Needy)));
	}
	return all;
}

/* By column and value, the needy islands that have it. */
static HTAB *
index_holders(const Linkage *linkage, const List *all)
{
	HTAB *index = new_hash_table("mdclean holders", uint64, Holders);

	foreach_ptr(Needy, needy, all)
		for (uint32 i = 0; i < needy->island->cells.count; i++)
		{
			uint32 cell = needy->island->cells.at[i];
			uint64 key = column_value_key(linkage, cell, original_value(linkage, cell));
			bool found;
			Holders *holders = hash_search(index, &key, HASH_ENTER, &found);

			if (!found || llast(holders->needy) != needy)
				holders->needy = lappend(found ? holders->needy : NIL, needy);
		}
	return index;
}

/* Tells the other islands that have the cell's value.  None needs to be told twice. */
static void
note_sharing(const Linkage *linkage, HTAB *index, const Island *island, uint32 cell)
{
	uint64 key = column_value_key(linkage, cell, original_value(linkage, cell));
	Holders *holders = hash_search(index, &key, HASH_FIND, NULL);

	if (holders == NULL || original_value(linkage, cell) == NULL_CODE ||
	    (list_length(holders->needy) == 1 &&
	     ((Needy *) linitial(holders->needy))->island == island))
		return;
	foreach_ptr(Needy, needy, holders->needy)
		needy->shared =
			bms_add_member(needy->shared, (int) (column_of_cell(linkage, cell) - linkage->columns));
	hash_search(index, &key, HASH_REMOVE, NULL);
}

static void
find_shared_columns(const Linkage *linkage, const Islands *islands, const List *all)
{
	HTAB *index = index_holders(linkage, all);

	for (const Island *island = islands->at; island < islands->at + islands->count; island++)
	{
		CHECK_FOR_INTERRUPTS();
		for (uint32 i = 0; i < island->cells.count; i++)
			note_sharing(linkage, index, island, island->cells.at[i]);
	}
}

/*
 * The least that merging this entity with a stranger costs: one change for each harmless column in
 * which it has a value and the island shares none.  The entity is given by its cells in one column.
 */
static int64
price_of_merging(const Solver *solver, const Needy *needy, Members entity)
{
	const Linkage *linkage = solver->linkage;
	uint32 first = column_of_cell(linkage, entity.at[0])->first;
	int64 price = 0;

	for (int number = 0; number < linkage->ncolumns; number++)
	{
		const GroupColumn *column = &linkage->columns[number];
		bool has_value = false;

		if (bms_is_member(number, needy->shared) || !is_harmless(linkage, column) ||
		    cells_in_column(needy->island->cells, column).count == 0)
			continue;
		for (uint32 i = 0; i < entity.count; i++)
			has_value |= original_value(linkage, column->first + entity.at[i] - first) != NULL_CODE;
		price += has_value;
	}
	return price;
}

static bool
compares_one_column_at_a_time(const RuleGroup *group)
{
	foreach_ptr(Rule, rule, group->rules)
		foreach_ptr(Arm, arm, rule->arms)
			if (list_length(columns_common(arm_reads(arm), group->changeable)) > 1)
				return false;
	return true;
}

/*
 * The least that the merges of any help cost.  One entity must merge with a stranger.  If there are
 * only two and one value makes a link, both must: the other has to hold back its own value until
 * the blocker has changed, and only a merge lets it be written a second time.
 */
static int64
price_of_help(Solver *solver, const Needy *needy)
{
	Members cells = needy->island->cells;
	SetList entities =
		classes_in(solver, cells_in_column(cells, column_of_cell(solver->linkage, cells.at[0])),
	               &solver->forced);
	int64 least = PG_INT64_MAX;
	int64 sum = 0;

	if (needy->blocker == 0)
		return 0;
	for (uint32 i = 0; i < entities.count; i++)
	{
		int64 price = price_of_merging(solver, needy, set_members(&entities, i));

		least = Min(least, price);
		sum += price;
	}
	return entities.count == 2 && compares_one_column_at_a_time(solver->linkage->group) ? sum
	                                                                                    : least;
}

void
weigh_help_by_merging(Solver *solver, Islands *islands)
{
	List *all = islands->count > 1 ? needy_islands(solver, islands) : NIL;
	int sharers = Min(list_length(all), 2); /* two needy islands could share a merge's price */
	bool can_pay = false;

	if (all != NIL)
		find_shared_columns(solver->linkage, islands, all);
	foreach_ptr(Needy, needy, all)
		can_pay |= (needy->island->found.excess - needy->blocker) * sharers >=
		           price_of_help(solver, needy);
	foreach_ptr(Needy, needy, can_pay ? all : NIL)
	{
		needy->island->gain = needy->island->found.excess - needy->blocker;
		needy->island->in_doubt = true;
	}
}
