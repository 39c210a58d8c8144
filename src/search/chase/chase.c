/*
 * chase.c
 *	  Takes legal steps until the instance is stable.
 *
 * In a step, each class whose cells differ takes the winner of its cells' original values.  That
 * can go round in circles, so a class with a cell that has changed often takes the winner of all
 * the cells that it was ever connected with.  Those sets only grow.  Once they have stopped, each
 * such step gives one more cell its set's winner, and so the chase ends.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/progress.h"
#include "search/chase/chase.h"
#include "search/chase/relink.h"

/* After this many changes to one cell, its classes are decided by their history. */
#define OFTEN 4

typedef struct Chasing
{
	WorkingCopy *working;
	bool pick;
	Chase chase;
	uint8 *changes; /* by cell, up to OFTEN */
	bool changed;   /* in this step */
	MemoryContext per_class;
} Chasing;

/* What a vote decided.  The spelling is NULL_CODE if nothing voted. */
typedef struct Decision
{
	Code spelling;
	bool tied;
} Decision;

static Decision
vote(const Chasing *chasing, Members members)
{
	MemoryContext caller = MemoryContextSwitchTo(chasing->per_class);
	Tally tally = linkage_tally(chasing->working->linkage, members);

	CHECK_FOR_INTERRUPTS();
	MemoryContextSwitchTo(caller);
	MemoryContextReset(chasing->per_class);
	return (Decision){.spelling = tally.winner.spelling, .tied = tally.tied};
}

/* Writes the decision into the class, unless it is a tie that is not to be picked. */
static void
apply(Chasing *chasing, Members members, Decision decision)
{
	const Linkage *linkage = chasing->working->linkage;
	Code value = dictionary_canonical(column_of_cell(linkage, members.at[0])->cells->dictionary,
	                                  decision.spelling);

	Assert(decision.spelling != NULL_CODE);
	chasing->chase.met_tie |= decision.tied;
	for (uint32 i = 0; i < members.count; i++)
	{
		uint32 cell = members.at[i];

		chasing->chase.tied[cell] = decision.tied;
		if ((decision.tied && !chasing->pick) || linkage->values[cell] == value)
			continue;
		working_set(chasing->working, cell, decision.spelling);
		chasing->changes[cell] = Min(chasing->changes[cell] + 1, OFTEN);
		chasing->changed = true;
	}
}

static bool
has_changed_often(const Chasing *chasing, Members members)
{
	for (uint32 i = 0; i < members.count; i++)
		if (chasing->changes[members.at[i]] == OFTEN)
			return true;
	return false;
}

/* Gives each waiting class the winner of its whole history.  waiting has numbers of classes. */
static void
decide_by_history(Chasing *chasing, const SetList *classes, Members waiting)
{
	UnionFind *history = &chasing->chase.history;
	bool *wanted = new_zeroed_array(bool, history->size);
	Decision *decisions = new_array(Decision, history->size);
	SetList voters;

	for (uint32 i = 0; i < waiting.count; i++)
		wanted[union_find_root(history, set_members(classes, waiting.at[i]).at[0])] = true;
	voters = list_sets(history, wanted);
	for (uint32 i = 0; i < voters.count; i++)
		decisions[set_members(&voters, i).at[0]] = vote(chasing, set_members(&voters, i));
	for (uint32 i = 0; i < waiting.count; i++)
	{
		Members members = set_members(classes, waiting.at[i]);

		apply(chasing, members, decisions[history->parent[members.at[0]]]);
	}
}

/* The classes that this step must write.  Adds every class to the histories. */
static SetList
differing_classes(Chasing *chasing)
{
	const Linkage *linkage = chasing->working->linkage;
	Classes classes = working_classes(chasing->working);
	bool *differs = new_zeroed_array(bool, linkage->count);

	for (uint32 cell = 0; cell < linkage->count; cell++)
	{
		uint32 root = classes.sets.parent[cell];

		if (root == cell)
			continue;
		differs[root] |= linkage->values[cell] != linkage->values[root];
		union_find_unite(&chasing->chase.history, cell, root);
	}
	return list_sets(&classes.sets, differs);
}

static void
take_step(Chasing *chasing)
{
	SetList classes = differing_classes(chasing);
	Members waiting = {0, new_array(uint32, classes.count)};

	if (!chasing->pick)
		memset(chasing->chase.tied, false, chasing->working->linkage->count * sizeof(bool));
	progress_phase(PHASE_VOTING, 0);
	for (uint32 i = 0; i < classes.count; i++)
	{
		Members members = set_members(&classes, i);
		Decision decision = has_changed_often(chasing, members) ? (Decision){.spelling = NULL_CODE}
		                                                        : vote(chasing, members);

		/* Cells that were NULL have no vote, though they may hold values by now. */
		if (decision.spelling == NULL_CODE)
			waiting.at[waiting.count++] = i;
		else
			apply(chasing, members, decision);
	}
	if (waiting.count > 0)
		decide_by_history(chasing, &classes, waiting);
}

Chase
chase_run(WorkingCopy *working, bool pick)
{
	uint32 count = working->linkage->count;
	Chasing chasing = {.working = working,
	                   .pick = pick,
	                   .chase = {.values = new_array(Code, count),
	                             .tied = new_zeroed_array(bool, count),
	                             .met_tie = false,
	                             .history = union_find_create(count)},
	                   .changes = new_zeroed_array(uint8, count),
	                   .changed = true,
	                   .per_class = new_context("mdclean class")};
	MemoryContext per_step = new_context("mdclean step");
	MemoryContext caller = MemoryContextSwitchTo(per_step);

	working_restore(working);
	while (chasing.changed)
	{
		chasing.changed = false;
		working_relink(working);
		take_step(&chasing);
		MemoryContextReset(per_step);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(per_step);
	MemoryContextDelete(chasing.per_class);
	pfree(chasing.changes);
	memcpy(chasing.chase.values, working->linkage->values, count * sizeof(Code));
	union_find_flatten(&chasing.chase.history);
	return chasing.chase;
}
