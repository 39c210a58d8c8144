/*
 * stuck.c
 *	  Help for a class that is stuck with a value, under rules that read only static columns.
 *
 * Most islands have no class that can be stuck (risk.c).  The others are searched again as if none
 * ever were, and what that saves is their gain.  If it saves nothing, help may still add other
 * ways that are as cheap, but only if it is free.  That takes a stranger who wants the very value
 * that the stuck class would take, and a variable on either side that can afford a foreign value.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "search/islands/risk.h"
#include "search/islands/stuck.h"

/* The numbers of the islands that would take some value, if they were helped. */
typedef struct Wanters
{
	uint64 key;
	List *all;
	List *roaming; /* those with a variable that can afford a foreign value */
} Wanters;

typedef struct Helping
{
	Settling *settling;
	Islands *islands;
	HTAB *by_value;       /* Wanters */
	Wanters of_any_value; /* the islands with a stuck class of NULLs */
	Wanters of_some_value;
	UnionFind teams; /* of islands that may help each other for free */
} Helping;

/* An island that is not settled might have any fresh value that it could have a use for. */
static void
suppose_the_worst(const Linkage *linkage, Island *island)
{
	island->found.fresh_read = true;
	for (uint32 *cell = island->cells.at; cell < island->cells.at + island->cells.count; cell++)
		island->found.fresh_unread |= !attributes_of_cell(linkage, *cell)->is_static &&
		                              original_value(linkage, *cell) == NULL_CODE;
}

/* Sets the gain of an island at risk, and notes the fresh values that it might have with help. */
static void
find_gain(Settling *settling, Island *island, int64 loss)
{
	Finding helped = island->found;

	if (!helped.is_open && settling->may_search)
		helped = search_with_help(settling, island->cells, island->found.excess);
	if (helped.is_open || !settling->may_search)
	{
		island->gain = Min(loss, island->found.excess);
		suppose_the_worst(settling->solver.linkage, island);
		return;
	}
	island->gain = island->found.excess - helped.excess;
	island->found.fresh_read |= helped.fresh_read;
	island->found.fresh_unread |= helped.fresh_unread;
}

static void
add_wanter(Helping *helping, Wanters *wanters, int number)
{
	wanters->all = lappend_int(wanters->all, number);
	if (helping->islands->at[number].found.fresh_read)
		wanters->roaming = lappend_int(wanters->roaming, number);
}

static void
add_rivals(Helping *helping, int number, const List *rivals)
{
	add_wanter(helping, &helping->of_some_value, number);
	foreach_ptr(Rival, rival, rivals)
	{
		uint64 key = column_value_key(helping->settling->solver.linkage, rival->cell, rival->value);
		Wanters *wanters = &helping->of_any_value;
		bool found = true;

		if (rival->value != NULL_CODE)
			wanters = hash_search(helping->by_value, &key, HASH_ENTER, &found);
		if (!found)
			*wanters = (Wanters){.key = key};
		add_wanter(helping, wanters, number);
	}
}

/* Makes a team of a helper and the wanters that it can be linked with. */
static void
offer_help(Helping *helping, int helper, Wanters *wanters)
{
	List **linkable =
		helping->islands->at[helper].found.fresh_read ? &wanters->all : &wanters->roaming;

	foreach_int(number, *linkable)
	{
		helping->islands->at[number].in_doubt = true;
		union_find_unite(&helping->teams, number, helper);
	}

	/* They are one team now, so one of them can stand for all. */
	*linkable = list_truncate(*linkable, 1);
}

static void
offer_values(Helping *helping, int helper)
{
	const Linkage *linkage = helping->settling->solver.linkage;
	const Island *island = &helping->islands->at[helper];

	offer_help(helping, helper,
	           island->found.fresh_unread ? &helping->of_some_value : &helping->of_any_value);
	for (uint32 *cell = island->cells.at; cell < island->cells.at + island->cells.count; cell++)
	{
		uint64 key = column_value_key(linkage, *cell, original_value(linkage, *cell));
		Wanters *wanters = hash_search(helping->by_value, &key, HASH_FIND, NULL);

		if (wanters != NULL)
			offer_help(helping, helper, wanters);
	}
}

/*
 * A helper's class ends with the value that the stuck class wants.  If it has none such, it loses
 * all the holders of its own leader.
 */
static bool
is_aloof(const Helping *helping, const Island *island, int64 gain)
{
	const Solver *solver = &helping->settling->solver;

	for (uint32 *cell = island->cells.at; cell < island->cells.at + island->cells.count; cell++)
	{
		Code value = original_value(solver->linkage, *cell);
		uint64 key = column_value_key(solver->linkage, *cell, value);

		if (!attributes_of_cell(solver->linkage, *cell)->is_static &&
		    (bound_of(solver, *cell)->most_holders <= gain ||
		     hash_search(helping->by_value, &key, HASH_FIND, NULL) != NULL))
			return false;
	}
	return true;
}

/* Whether islands that trade their values are still linked with no other, and need no third value.
 */
static bool
can_search_teams(const Settling *settling)
{
	foreach_ptr(SolverArm, arm, settling->solver.arms)
		if (arm->plan != NULL && !arm_is_bare_key(settling->solver.linkage->group, arm->plan->arm))
			return false;
	return settling->may_search;
}

/* Settles some islands as one, if the budget allows.  They are then in no doubt. */
static void
search_team(Helping *helping, Members team)
{
	Island *islands = helping->islands->at;
	Members cells = {0};
	Finding apart = {0};
	Finding together;

	for (uint32 i = 0; i < team.count; i++)
	{
		add_finding(&apart, islands[team.at[i]].found);
		cells.count += islands[team.at[i]].cells.count;
	}
	if (apart.is_open)
		return;
	cells = (Members){0, new_array(uint32, cells.count)};
	for (uint32 i = 0; i < team.count; i++)
		for (uint32 j = 0; j < islands[team.at[i]].cells.count; j++)
			cells.at[cells.count++] = islands[team.at[i]].cells.at[j];
	together = settle_by_search(helping->settling, cells, apart.excess);
	for (uint32 i = 0; !together.is_open && i < team.count; i++)
	{
		islands[team.at[i]].in_doubt = false;
		islands[team.at[i]].found.fresh_wanted = together.fresh_wanted;
	}
}

static void
search_teams(Helping *helping)
{
	bool *in_doubt = new_zeroed_array(bool, helping->islands->count);
	SetList teams;

	for (uint32 i = 0; i < helping->islands->count; i++)
		in_doubt[union_find_root(&helping->teams, i)] |= helping->islands->at[i].in_doubt;
	teams = list_sets(&helping->teams, in_doubt);
	for (uint32 i = 0; i < teams.count; i++)
		search_team(helping, set_members(&teams, i));
}

void
weigh_help_for_stuck_classes(Settling *settling, Islands *islands)
{
	Helping helping = {.settling = settling,
	                   .islands = islands,
	                   .by_value = new_hash_table("mdclean wanters", uint64, Wanters),
	                   .teams = union_find_create(islands->count)};
	int64 gain = 0;

	for (int i = 0; i < (int) islands->count; i++)
	{
		Island *island = &islands->at[i];
		Risk risk =
			island->is_free ? (Risk){0} : risk_of_being_stuck(&settling->solver, island->cells);

		CHECK_FOR_INTERRUPTS();
		if (island->found.is_open)
			suppose_the_worst(settling->solver.linkage, island);
		if (risk.rivals == NIL)
			continue;
		find_gain(settling, island, risk.loss);
		add_rivals(&helping, i, risk.rivals);
		gain += island->gain;
	}
	if (gain > 0)
	{
		for (Island *island = islands->at; island < islands->at + islands->count; island++)
			island->is_aloof = is_aloof(&helping, island, gain);
		foreach_int(number, helping.of_some_value.all)
			islands->at[number].is_aloof = false;
	}
	if (gain > 0 || helping.of_some_value.all == NIL)
		return;
	for (int i = 0; i < (int) islands->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		offer_values(&helping, i);
	}
	if (can_search_teams(settling))
		search_teams(&helping);
}
