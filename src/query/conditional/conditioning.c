/*
 * conditioning.c
 *	  What all the parts of the rewriting into conditional rows know.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/fmgroids.h"

#include "base/text.h"
#include "query/conditional/conditioning.h"
#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"
#include "query/worlds/allowance.h"

static bool
is_source(const Conditioning *conditioning, const RangeTblEntry *entry)
{
	return entry->rtekind == RTE_CTE && strings_contain(conditioning->sources, entry->ctename);
}

bool
is_uncertain(const Conditioning *conditioning, Node *node)
{
	if (node == NULL)
		return false;
	foreach_node(Query, query, IsA(node, Query) ? list_make1(node) : nested_queries(node))
		foreach_node(Query, part, all_queries(query))
			foreach_node(RangeTblEntry, entry, part->rtable)
				if (is_source(conditioning, entry))
					return true;
	return false;
}

bool
is_uncertain_entry(const Conditioning *conditioning, const RangeTblEntry *entry)
{
	return is_source(conditioning, entry) || is_uncertain(conditioning, (Node *) entry->subquery);
}

static Need
need_of(Use use)
{
	if (use.witnesses == WITNESSES_SUFFICE)
		return use.may_lose_rows ? NEED_WITNESSES_OR_NOTHING : NEED_WITNESSES;
	return use.may_lose_rows ? NEED_ALL_OR_NOTHING : NEED_ALL;
}

List *
allowance_arguments(const Conditioning *conditioning, const Query *step, Use use)
{
	return list_make3(choices_below(step), text_constant(conditioning->ruleset),
	                  text_constant(need_name(need_of(use))));
}

Query *
rows_in_worlds(const Conditioning *conditioning, Query *rows, const List *keys, Use use,
               List *objectives)
{
	Query *listed = select_values(rows);
	List *args = list_concat(allowance_arguments(conditioning, listed, use), objectives);
	List *partition = NIL;
	Query *repeated;
	int last;

	foreach_int(key, keys)
		partition = lappend(partition, key_on_output(listed, key, NULL));
	last = add_output(listed, call_over(listed, "worlds", args, partition, NIL));
	repeated = select_values(listed);
	add_output(repeated, call_for_rows(repeated, F_UNNEST_ANYARRAY, BYTEAOID,
	                                   list_make1(column_below(repeated, last))));
	return repeated;
}
