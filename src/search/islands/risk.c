/*
 * risk.c
 *	  The classes of an island that may be stuck with a value which is not their winner.
 *
 * The first step writes the classes of the original links.  All later steps have other classes,
 * which the variables decide, and each of those is made of forced classes.  One is stuck if the
 * first step leaves the same value in all its cells.  That is easy to prevent, by writing a fresh
 * value, unless each of its first classes agrees, or has an inner class whose winner it must take:
 * one that lies wholly within it, and so is never written again.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "rules/graph.h"
#include "search/component.h"
#include "search/domains.h"
#include "search/islands/risk.h"

/* Of a class of the first step. */
typedef struct FirstClass
{
	bool differs;
	uint32 ninner;
	Values needed;  /* what the first step may have to leave in it; at is NULL for any value */
	uint32 holders; /* scratch, for saved_by_returning() */
} FirstClass;

typedef struct Assessing
{
	Solver *solver;
	FirstClass *first;      /* by the place of its root */
	const GroupColumn *key; /* see only_key() */
	Risk risk;
} Assessing;

static FirstClass *
first_class_of(const Assessing *assessing, uint32 cell)
{
	return &assessing->first[assessing->solver->places[assessing->solver->first.sets.parent[cell]]];
}

static bool
is_inner(const Assessing *assessing, Members forced)
{
	for (uint32 i = 1; i < forced.count; i++)
		if (first_class_of(assessing, forced.at[i]) != first_class_of(assessing, forced.at[0]))
			return false;
	return true;
}

/* What each first class needs if it has no inner class. */
static void
note_first_classes(Assessing *assessing, Members island)
{
	const Solver *solver = assessing->solver;

	for (uint32 *cell = island.at; cell < island.at + island.count; cell++)
		first_class_of(assessing, *cell)->differs |=
			original_value(solver->linkage, *cell) !=
			original_value(solver->linkage, solver->first.sets.parent[*cell]);
	for (uint32 place = 0; place < island.count; place++)
	{
		FirstClass *first = &assessing->first[place];

		if (solver->first.sets.parent[island.at[place]] != island.at[place])
			continue;
		if (!first->differs || may_be_fresh(solver, island.at[place]))
			first->needed = distinct_originals(
				solver->linkage, (Members){first->differs ? 0 : 1, &island.at[place]}, false);
	}
}

/* Inner classes may unite, and unless they all have one winner the union may want any value. */
static void
note_inner_class(Assessing *assessing, Members forced)
{
	FirstClass *first = first_class_of(assessing, forced.at[0]);
	Values leaders;

	if (!first->differs || first->needed.at == NULL)
		return;
	leaders = distinct_originals(assessing->solver->linkage, forced, true);
	if (first->ninner++ == 0)
		first->needed = leaders;
	else if (first->needed.count != 1 || leaders.count != 1 || first->needed.at[0] != leaders.at[0])
		first->needed = (Values){0};
}

static void
add_rival(Assessing *assessing, uint32 cell, Code value)
{
	Rival *rival = new_object(Rival);

	*rival = (Rival){.cell = cell, .value = value};
	assessing->risk.rivals = lappend(assessing->risk.rivals, rival);
}

/* The fewest holders that one of these values has. */
static uint32
fewest_holders(const Tally *tally, Values values)
{
	uint32 fewest = PG_UINT32_MAX;
	uint32 held = 0;

	for (uint32 i = 0; values.at != NULL && i < tally->ncandidates; i++)
		if (values_contain(values, tally->candidates[i].value))
		{
			fewest = Min(fewest, tally->candidates[i].holders);
			held++;
		}
	return values.at != NULL && held == values.count ? fewest : 0;
}

/* The column that the rules compare, if there is just one arm on it, which matches one column. */
static const GroupColumn *
only_key(const Solver *solver)
{
	const SolverArm *only = NULL;

	foreach_ptr(SolverArm, arm, solver->arms)
	{
		if (arm->plan != NULL && only != NULL)
			return NULL;
		only = arm->plan != NULL ? arm : only;
	}
	if (list_length(only->rule->matches) > 1 ||
	    !arm_is_bare_key(solver->linkage->group, only->plan->arm))
		return NULL;
	foreach_ptr(SolverArm, arm, solver->arms)
		if (arm != only && columns_common(arm->rule->writes, only->rule->writes) != NIL)
			return NULL;
	return linkage_column(solver->linkage, column_nth(arm_reads(only->plan->arm), 0));
}

/*
 * With only one key, a stuck class that is one variable's rows has a way out: the variable can take
 * back the key of one of its first classes that differ.  That saves the key's holders.
 */
static uint32
saved_by_returning(const Assessing *assessing, Members forced)
{
	const Solver *solver = assessing->solver;
	uint32 offset = assessing->key->first - column_of_cell(solver->linkage, forced.at[0])->first;
	const Variable *variable = variable_of(solver, forced.at[0] + offset);
	uint32 most = 0;

	for (uint32 i = 0; i < forced.count; i++)
		if (variable == NULL || variable_of(solver, forced.at[i] + offset) != variable)
			return 0;
	for (uint32 i = 0; i < forced.count; i++)
		first_class_of(assessing, forced.at[i])->holders = 0;
	for (uint32 i = 0; i < forced.count; i++)
	{
		FirstClass *first = first_class_of(assessing, forced.at[i]);

		first->holders += first->differs;
		most = Max(most, first->holders);
	}
	return most;
}

/* Adds what the forced class could lose if it were stuck with one of these values. */
static void
weigh_stuck_class(Assessing *assessing, Members forced, Values stuck)
{
	Tally tally = linkage_tally(assessing->solver->linkage, forced);
	uint32 fewest = fewest_holders(&tally, stuck);
	uint32 most = 0;

	if (tally.ncandidates == 0)
		add_rival(assessing, forced.at[0], NULL_CODE);
	for (const Candidate *candidate = tally.candidates;
	     candidate < tally.candidates + tally.ncandidates; candidate++)
	{
		most = Max(most, candidate->holders);
		if (candidate->holders >= fewest && !(stuck.count == 1 && stuck.at[0] == candidate->value))
			add_rival(assessing, forced.at[0], candidate->value);
	}
	if (assessing->key != NULL)
		fewest = Max(fewest, Min(most, saved_by_returning(assessing, forced)));
	assessing->risk.loss += most - fewest;
}

static void
assess_forced_class(Assessing *assessing, Members forced)
{
	const FirstClass *own = first_class_of(assessing, forced.at[0]);
	Values stuck = {0};

	/* The first step can give an only inner class what it wants, or else make it differ later. */
	if (own->ninner == 1 && is_inner(assessing, forced))
		return;
	for (uint32 i = 0; i < forced.count; i++)
		if (first_class_of(assessing, forced.at[i])->needed.at != NULL)
			intersect_values(&stuck, first_class_of(assessing, forced.at[i])->needed);
	if (stuck.at == NULL || stuck.count > 0)
		weigh_stuck_class(assessing, forced, stuck);
}

Risk
risk_of_being_stuck(Solver *solver, Members island)
{
	Assessing assessing = {.solver = solver,
	                       .first = new_zeroed_array(FirstClass, island.count),
	                       .key = only_key(solver)};
	SetList classes = classes_in(solver, island, &solver->forced);

	note_first_classes(&assessing, island);
	for (uint32 i = 0; i < classes.count; i++)
		if (is_inner(&assessing, set_members(&classes, i)))
			note_inner_class(&assessing, set_members(&classes, i));
	for (uint32 i = 0; i < classes.count; i++)
	{
		Members forced = set_members(&classes, i);

		CHECK_FOR_INTERRUPTS();
		if (!attributes_of_cell(solver->linkage, forced.at[0])->is_static)
			assess_forced_class(&assessing, forced);
	}
	return assessing.risk;
}
