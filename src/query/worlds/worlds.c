/*
 * worlds.c
 *	  The window function worlds(), which tells each row of a group in which of its worlds it is.
 *
 * The generated SQL repeats the row for each, and adds the world to the GROUP BY or PARTITION BY.
 * So any aggregate or window function runs once for each way to break the ties that reach the
 * group.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "query/connectives.h"
#include "query/instances.h"
#include "query/worlds/listing.h"
#include "query/worlds/objectives.h"
#include "query/worlds/witnesses.h"
#include "query/worlds/allowance.h"

/* One place in a plan that calls the function. */
typedef struct Site
{
	Allowance allowance;
	List *objectives;
	MemoryContext memory; /* for the rest, which is about the current group */
	Partition partition;
	List *worlds;
	ArrayType *all_worlds;
} Site;

static Site *
site_of(FunctionCallInfo fcinfo)
{
	Site *site = fcinfo->flinfo->fn_extra;
	Allowance allowance;
	MemoryContext caller;

	if (site != NULL)
		return site;
	allowance = allowance_of_call(fcinfo);
	caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);
	site = new_object(Site);
	site->allowance = allowance;
	site->objectives = objectives_of_call(fcinfo, ARG_OTHERS);
	site->memory = new_capped_context();
	MemoryContextSwitchTo(caller);
	return fcinfo->flinfo->fn_extra = site;
}

static List *
one_world(void)
{
	World *world = new_object(World);

	world->choices = always();
	return list_make1(world);
}

/* With a cheaper way at hand that the guarantee allows, each row of each world counts. */
static int64
max_worlds(const Site *site)
{
	bool has_other_way =
		may_leave_out(&site->allowance) || (!site->allowance.is_exact && site->objectives != NIL);

	return Max(1, mdclean_search_budget / (RUN_COST + (has_other_way ? site->partition.nrows : 0)));
}

static List *
find_worlds(Site *site)
{
	const Partition *partition = &site->partition;
	bool is_exact = site->allowance.is_exact;
	bool witnesses_first = site->allowance.need >= NEED_WITNESSES;
	List *worlds = NIL;

	if (partition->formula.nterms == 0)
		return one_world();
	if (is_exact && (formula_inventions(&partition->formula) & INVENTED_GUESS) != 0)
		report_exact_budget("aggregating rows that the range of a subquery leaves in doubt");
	if (witnesses_first && site->objectives != NIL)
		worlds = find_witnesses(partition, site->objectives, is_exact);
	if (worlds == NIL)
		worlds = list_worlds(&partition->formula, max_worlds(site));
	if (worlds == NIL && !witnesses_first && site->objectives != NIL)
		worlds = find_witnesses(partition, site->objectives, is_exact);
	if (worlds == NIL && is_exact && site->objectives != NIL)
		report_exact_budget("bounding an aggregate over ties that share rows");
	if (worlds == NIL)
		give_up(&site->allowance, "computing a group for each way of breaking its ties");
	return worlds;
}

/* The choices of the worlds that have a row with this term. */
static ArrayType *
worlds_with(const Site *site, int32 term)
{
	Datum *choices = new_array(Datum, list_length(site->worlds));
	int count = 0;

	foreach_ptr(World, world, site->worlds)
		if (term == ROW_ALWAYS || (term != ROW_NEVER && world->holds[term]))
			choices[count++] = PointerGetDatum(world->choices);
	return construct_array(choices, count, BYTEAOID, -1, false, TYPALIGN_INT);
}

SQL_FUNCTION(mdclean_worlds)
{
	Site *site = site_of(fcinfo);
	int64 row = WinGetCurrentPosition(PG_WINDOW_OBJECT());

	if (row == 0)
	{
		MemoryContext caller = MemoryContextSwitchTo(site->memory);

		MemoryContextReset(site->memory);
		site->partition = partition_read(PG_WINDOW_OBJECT());
		site->worlds = find_worlds(site);
		site->all_worlds = worlds_with(site, ROW_ALWAYS);
		MemoryContextSwitchTo(caller);
	}
	if (site->partition.terms[row] == ROW_ALWAYS)
		PG_RETURN_ARRAYTYPE_P(site->all_worlds);
	PG_RETURN_ARRAYTYPE_P(worlds_with(site, site->partition.terms[row]));
}
