/*
 * listing.c
 *	  Lists all the worlds of a group.
 *
 * They are the leaves of a decision tree, which makes only the choices that some row still waits
 * on. It is walked twice, first only to count, so that a hopeless group takes no memory.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "query/worlds/listing.h"
#include "query/worlds/trial.h"

/* A tree can be deep and yet small, but its worlds then have as many literals each. */
#define MAX_DEPTH 1000

typedef struct Listing
{
	const Formula *formula;
	Trial trial;
	Literal *path; /* the choices made, under their own numbers */
	bool *holds;   /* by term, for those that the path decides */
	int64 worlds_left;
	bool is_counting;
	List *worlds;
} Listing;

static void
add_world(Listing *listing, int depth)
{
	uint32 nterms = listing->formula->nterms;
	World *world;

	listing->worlds_left--;
	if (listing->is_counting)
		return;
	world = new_object(World);
	*world = (World){.choices = choices_of((Span){listing->path, listing->path + depth}),
	                 .holds = memcpy(new_array(bool, nterms), listing->holds, nterms)};
	listing->worlds = lappend(listing->worlds, world);
	require_memory_room();
}

/* Decides what it can, and moves the other terms to the front.  Returns how many those are. */
static uint32
decide_terms(Listing *listing, uint32 *terms, uint32 nterms)
{
	uint32 nopen = 0;

	for (uint32 i = 0; i < nterms; i++)
	{
		uint32 term = terms[i];
		Truth truth = term_truth(&listing->trial, term);

		listing->holds[term] = truth == TRUTH_TRUE;
		if (truth != TRUTH_OPEN)
			continue;
		terms[i] = terms[nopen];
		terms[nopen++] = term;
	}
	return nopen;
}

/* The order of the array changes as it goes, so this keeps the two walks alike. */
static uint32
earliest(const uint32 *terms, uint32 nterms)
{
	uint32 least = terms[0];

	for (uint32 i = 1; i < nterms; i++)
		least = Min(least, terms[i]);
	return least;
}

static void
walk(Listing *listing, uint32 *terms, uint32 nterms, int depth)
{
	Trial *trial = &listing->trial;
	uint32 nopen = decide_terms(listing, terms, nterms);
	const Literal *awaited;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (nopen == 0)
	{
		add_world(listing, depth);
		return;
	}
	if (depth == MAX_DEPTH)
		listing->worlds_left = -1;
	awaited = awaited_literal(trial, earliest(terms, nopen));
	for (int32 taken = 0; taken < awaited->nalternatives && listing->worlds_left >= 0; taken++)
	{
		listing->path[depth] = listing->formula->literals[awaited - trial->formula.literals];
		listing->path[depth].alternative = trial->taken[awaited->choice] = taken;
		walk(listing, terms, nopen, depth + 1);
	}
	trial->taken[awaited->choice] = NOT_TAKEN;
}

/* A choice that decides a row by itself is made on every path. */
static double
fewest_worlds(const Trial *trial)
{
	bool *is_counted = new_zeroed_array(bool, trial->nchoices);
	double worlds = 1;

	for (uint32 term = 0; term < trial->formula.nterms && worlds < PG_INT32_MAX; term++)
	{
		Span span = formula_term(&trial->formula, term);

		if (span.end != span.first + 1 || is_header(span.first) || is_counted[span.first->choice])
			continue;
		is_counted[span.first->choice] = true;
		worlds *= span.first->nalternatives;
	}
	return worlds;
}

List *
list_worlds(const Formula *formula, int64 max_worlds)
{
	uint32 *terms = new_sequence(formula->nterms);
	Listing listing = {.formula = formula,
	                   .trial = trial_begin(formula),
	                   .holds = new_array(bool, formula->nterms),
	                   .worlds_left = max_worlds,
	                   .is_counting = true};

	if (fewest_worlds(&listing.trial) > (double) max_worlds)
		return NIL;
	listing.path = new_array(Literal, Min(listing.trial.nchoices, MAX_DEPTH));
	walk(&listing, terms, formula->nterms, 0);
	if (listing.worlds_left < 0)
		return NIL;
	listing.is_counting = false;
	listing.worlds_left = max_worlds;
	walk(&listing, terms, formula->nterms, 0);
	return listing.worlds;
}
