/*
 * components.c
 *	  Splits open terms into sets that share no choice, and finds where each is best cut further.
 *
 * A breadth-first walk over the choices of a component gives a tree.  Its center is the choice
 * whose removal leaves no branch with more than half of them.  So a long chain is cut in the
 * middle, and a tie that many rows share, such as that of a supplier, is broken before theirs.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "query/worlds/components.h"

struct Splitter
{
	const Trial *trial;
	uint32 *starts; /* by choice: where its terms begin in uses */
	uint32 *uses;
	uint64 round;       /* of split_terms(), so that the marks below need no clearing */
	uint64 *is_waiting; /* by term: it is the round until the term is in a component */
	uint64 *is_reached; /* by choice: likewise, once it is */
	uint32 *queue;      /* the choices of one component, as they were reached */
	uint32 *parents;    /* by position in the queue */
	uint32 *weights;    /* likewise: the choices in its branch */
};

Splitter *
splitter_create(const Trial *trial)
{
	const Formula *formula = &trial->formula;
	Splitter *splitter = new_object(Splitter);

	*splitter = (Splitter){.trial = trial,
	                       .starts = new_zeroed_array(uint32, trial->nchoices + 1),
	                       .uses = new_array(uint32, formula->nliterals),
	                       .is_waiting = new_zeroed_array(uint64, formula->nterms),
	                       .is_reached = new_zeroed_array(uint64, trial->nchoices),
	                       .queue = new_array(uint32, trial->nchoices),
	                       .parents = new_array(uint32, trial->nchoices),
	                       .weights = new_array(uint32, trial->nchoices)};
	for (uint32 i = 0; i < formula->nliterals; i++)
		if (!is_header(&formula->literals[i]))
			splitter->starts[formula->literals[i].choice]++;
	for (uint32 choice = 0; choice < trial->nchoices; choice++)
		splitter->starts[choice + 1] += splitter->starts[choice];
	for (uint32 term = 0; term < formula->nterms; term++)
		for (uint32 i = term_start(formula, term); i < formula->ends[term]; i++)
			if (!is_header(&formula->literals[i]))
				splitter->uses[--splitter->starts[formula->literals[i].choice]] = term;
	return splitter;
}

/* Adds a term to the component, and queues its new choices as children of the one at a position. */
static void
reach_term(Splitter *splitter, Component *component, uint32 *terms, uint32 term, uint32 parent)
{
	Span span = formula_term(&splitter->trial->formula, term);

	splitter->is_waiting[term] = 0;
	terms[component->nterms++] = term;
	for (const Literal *literal = span.first; literal < span.end; literal++)
		if (!is_header(literal) && splitter->trial->taken[literal->choice] == NOT_TAKEN &&
		    splitter->is_reached[literal->choice] != splitter->round)
		{
			splitter->is_reached[literal->choice] = splitter->round;
			splitter->parents[component->nchoices] = parent;
			splitter->weights[component->nchoices] = 1;
			splitter->queue[component->nchoices++] = (uint32) literal->choice;
		}
}

static uint32
center_of(Splitter *splitter, uint32 nchoices)
{
	uint32 at = nchoices - 1;

	for (; splitter->weights[at] * 2 <= nchoices; at--)
		splitter->weights[splitter->parents[at]] += splitter->weights[at];
	return splitter->queue[at];
}

/* That of one term.  Its terms are put at the given place. */
static Component *
walk_component(Splitter *splitter, uint32 first, uint32 *terms)
{
	Component *component = new_object(Component);

	component->terms = terms;
	reach_term(splitter, component, terms, first, 0);
	Assert(component->nchoices > 0);
	for (uint32 at = 0; at < component->nchoices; at++)
	{
		uint32 choice = splitter->queue[at];

		CHECK_FOR_INTERRUPTS();
		for (uint32 i = splitter->starts[choice]; i < splitter->starts[choice + 1]; i++)
			if (splitter->is_waiting[splitter->uses[i]] == splitter->round)
				reach_term(splitter, component, terms, splitter->uses[i], at);
	}
	component->center = center_of(splitter, component->nchoices);
	return component;
}

List *
split_terms(Splitter *splitter, const uint32 *terms, uint32 nterms)
{
	uint32 *place = new_array(uint32, nterms);
	List *components = NIL;

	splitter->round++;
	for (uint32 i = 0; i < nterms; i++)
		splitter->is_waiting[terms[i]] = splitter->round;
	for (uint32 i = 0; i < nterms; i++)
		if (splitter->is_waiting[terms[i]] == splitter->round)
		{
			components = lappend(components, walk_component(splitter, terms[i], place));
			place += ((Component *) llast(components))->nterms;
		}
	return components;
}
