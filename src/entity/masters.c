/*
 * masters.c
 *	  Chooses each entity's master, the row whose key is its id.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/nodeFuncs.h"

#include "base/memory.h"
#include "entity/masters.h"

typedef struct Choosing
{
	const EntityRows *rows;
	const Former *formers;
	List *inputs; /* Input, for each MasterOrder */
	SortSupportData *orders;
} Choosing;

void
plan_masters(const EntityRows *rows)
{
	foreach_ptr(MasterOrder, order, rows->dedup->master)
		table_input(rows->table, order->expr);
}

static Choosing
begin_choosing(const EntityRows *rows, const Former *formers)
{
	Choosing choosing = {.rows = rows,
	                     .formers = formers,
	                     .orders =
	                         new_zeroed_array(SortSupportData, list_length(rows->dedup->master))};

	foreach_ptr(MasterOrder, order, rows->dedup->master)
	{
		SortSupport support = &choosing.orders[list_length(choosing.inputs)];

		support->ssup_cxt = CurrentMemoryContext;
		support->ssup_collation = exprCollation((Node *) order->expr);
		support->ssup_nulls_first = order->nulls_first;
		PrepareSortSupportFromOrderingOp(order->sort_operator, support);
		choosing.inputs = lappend(choosing.inputs, table_input(rows->table, order->expr));
	}
	return choosing;
}

/* Negative if a is the better master, where both bring as many rows. */
static int
compare_rows(const Choosing *choosing, uint32 a, uint32 b)
{
	const Former *x = &choosing->formers[a];
	const Former *y = &choosing->formers[b];

	if (x->exists != y->exists || x->is_current != y->is_current)
		return (y->exists + y->is_current) - (x->exists + x->is_current);
	for (int i = 0; i < list_length(choosing->inputs); i++)
	{
		NullableDatum one = input_value(list_nth(choosing->inputs, i), a);
		NullableDatum other = input_value(list_nth(choosing->inputs, i), b);
		int order = ApplySortComparator(one.value, one.isnull, other.value, other.isnull,
		                                &choosing->orders[i]);

		if (order != 0)
			return order;
	}
	return table_compare_keys(choosing->rows->table, a, b);
}

int
by_former_entity(const void *a, const void *b, void *formers)
{
	uint64 x = ((const Former *) formers)[*(const uint32 *) a].member.master;
	uint64 y = ((const Former *) formers)[*(const uint32 *) b].member.master;

	return (x > y) - (x < y);
}

/* Reorders the set. */
static uint32
master_of(const Choosing *choosing, Members set)
{
	Former *formers = unconstify(Former *, choosing->formers);
	uint32 best = set.at[0];
	uint32 most_brought = 0;

	qsort_interruptible(set.at, set.count, sizeof(uint32), by_former_entity, formers);
	for (uint32 start = 0, end; start < set.count; start = end)
	{
		for (end = start + 1;
		     end < set.count && by_former_entity(&set.at[start], &set.at[end], formers) == 0;)
			end++;
		for (uint32 i = start; i < end; i++)
		{
			const Former *former = &formers[set.at[i]];
			uint32 brought =
				former->exists && former->member.master == former->member.key ? end - start : 0;

			if (brought < most_brought ||
			    (brought == most_brought && compare_rows(choosing, set.at[i], best) >= 0))
				continue;
			best = set.at[i];
			most_brought = brought;
		}
	}
	return best;
}

uint32 *
choose_masters(const EntityRows *rows, const Former *formers, Clusters *clusters)
{
	Choosing choosing = begin_choosing(rows, formers);
	uint32 *masters = new_sequence(rows->table->nrows);
	SetList sets = list_sets(&clusters->sets, NULL);

	for (uint32 i = 0; i < sets.count; i++)
	{
		Members set = set_members(&sets, i);
		uint32 master = master_of(&choosing, set);

		CHECK_FOR_INTERRUPTS();
		for (uint32 j = 0; j < set.count; j++)
			masters[set.at[j]] = master;
	}
	return masters;
}
