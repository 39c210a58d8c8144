/*
 * help.c
 *	  What islands might gain by being linked with each other on purpose.
 *
 * A link adds to what must be equal, so it seems that it could only cost.  But a step cannot write
 * a class whose cells agree.  A link with a stranger makes the class differ, and then it can.  That
 * is the only help that an island can get.  README has examples in which it is the cheapest way.
 */
#include "postgres.h"

#include "search/component.h"
#include "search/islands/help.h"
#include "search/islands/merges.h"
#include "search/islands/stuck.h"

bool
can_weigh_help(const Solver *solver)
{
	return solver->form.reads_only_static || solver->form.links_whole_rows;
}

/*
 * Under any rules, help can save no more than the excess.  With none it can only add choices of
 * leaders, and not even those if the first step alone reaches them all.
 */
static void
weigh_any_help(const Solver *solver, Islands *islands)
{
	for (Island *island = islands->at; island < islands->at + islands->count; island++)
	{
		island->gain = island->found.excess;
		island->in_doubt = !island->is_free && (island->gain > 0 || island->found.is_open ||
		                                        !is_forced_at_once(solver, island->cells));
	}
}

void
weigh_help(Settling *settling, Islands *islands)
{
	if (settling->solver.form.reads_only_static)
		weigh_help_for_stuck_classes(settling, islands);
	else if (settling->solver.form.links_whole_rows)
		weigh_help_by_merging(&settling->solver, islands);
	else
		weigh_any_help(&settling->solver, islands);
}
