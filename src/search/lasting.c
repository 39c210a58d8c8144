/*
 * lasting.c
 *	  The cells that stay equal once the first step has made them so.
 *
 * After a step, each of its classes agrees, whichever value it got.  That is enough to foresee some
 * links of the next step, and so on for ever.  If foreseen classes come back some steps later, as
 * large or larger, they come back again and again.  A stable instance no longer changes, so in it
 * they agree.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "closure/matched.h"
#include "search/lasting.h"

/* How many steps ahead classes are looked for at most.  Cycles of 1, 2, 3, 4 and 6 rules fit. */
#define LONGEST_PERIOD 12

static void
free_classes(Classes classes)
{
	pfree(classes.sets.parent);
	pfree(classes.matched);
}

/* A class of NULLs is one value only within the step that matches it, so it foretells nothing. */
static Classes
next_classes(const Linkage *linkage, Classes classes, const bool *frozen)
{
	const uint32 *roots = classes.sets.parent;
	Classes valued = {classes.sets, new_zeroed_array(bool, linkage->count)};
	Classes next;

	for (uint32 cell = 0; cell < linkage->count; cell++)
		if (classes.matched[cell] && original_value(linkage, cell) != NULL_CODE)
			valued.matched[roots[cell]] = true;
	for (uint32 cell = 0; cell < linkage->count; cell++)
		valued.matched[cell] = valued.matched[roots[cell]];
	next = classes_that_follow(linkage, &valued, frozen);
	pfree(valued.matched);
	return next;
}

/* Whether each class of the part lies within one of the whole. */
static bool
contains(Classes whole, Classes part)
{
	for (uint32 cell = 0; cell < part.sets.size; cell++)
		if (whole.sets.parent[cell] != whole.sets.parent[part.sets.parent[cell]] ||
		    (part.matched[cell] && !whole.matched[cell]))
			return false;
	return true;
}

/* Cells are in one of the new classes if they are in one of a and in one of b. */
static Classes
common_classes(Classes a, Classes b)
{
	uint32 count = a.sets.size;
	Classes common = {union_find_create(count), new_array(bool, count)};
	SetList sets = list_sets(&a.sets, NULL);
	uint32 *least = new_array(uint32, count); /* by root in b, within the set at hand */

	for (uint32 i = 0; i < sets.count; i++)
	{
		Members cells = set_members(&sets, i);

		CHECK_FOR_INTERRUPTS();
		for (uint32 j = cells.count; j-- > 0;)
			least[b.sets.parent[cells.at[j]]] = cells.at[j];
		for (uint32 j = 0; j < cells.count; j++)
			common.sets.parent[cells.at[j]] = least[b.sets.parent[cells.at[j]]];
	}
	for (uint32 cell = 0; cell < count; cell++)
		common.matched[cell] = a.matched[cell] && b.matched[cell];
	pfree(least);
	pfree(sets.members);
	pfree(sets.starts);
	return common;
}

/* Whether the classes come back within so many steps.  If not, later has those of the last. */
static bool
come_back(const Linkage *linkage, Classes classes, const bool *frozen, int steps, Classes *later)
{
	*later = next_classes(linkage, classes, frozen);
	while (!contains(*later, classes))
	{
		Classes before = *later;

		if (--steps == 0)
			return false;
		*later = next_classes(linkage, before, frozen);
		free_classes(before);
	}
	free_classes(*later);
	return true;
}

/*
 * Looks further and further ahead, to get past the links that die out.  At the longest period it
 * keeps only what has come back.  That is less each time, so this ends.
 */
static Classes
recurring_classes(const Solver *solver, const bool *frozen)
{
	Classes classes = common_classes(solver->first, solver->first);
	Classes later;

	for (int steps = 1; !come_back(solver->linkage, classes, frozen, steps, &later);
	     steps = Min(2 * steps, LONGEST_PERIOD))
	{
		Classes kept = later;

		if (steps == LONGEST_PERIOD)
		{
			kept = common_classes(later, classes);
			free_classes(later);
		}
		free_classes(classes);
		classes = kept;
	}
	return classes;
}

/*
 * A few values are similar to nothing, not even to themselves, such as '--' under trigrams.  If the
 * chase has written one, it may have lost a link, and the bounds must not count on that link.
 */
Classes
lasting_classes(const Solver *solver, const bool *frozen)
{
	Classes recurring = recurring_classes(solver, frozen);
	Classes chased = working_classes(solver->working);
	Classes lasting = common_classes(recurring, chased);

	free_classes(recurring);
	free_classes(chased);
	return lasting;
}
