/*
 * options.c
 *	  The values worth writing into a blank of a walk.
 */
#include "postgres.h"

#include "search/domains.h"
#include "search/walk/options.h"

/* The original values of the blank's cells, or only the commonest of them. */
static void
add_originals(const Walk *walk, const Code *outline, uint32 blank, bool only_leaders,
              Values *options)
{
	for (uint32 place = blank; place < walk->component.count; place++)
		if (outline[place] == outline[blank])
			options->at[options->count++] =
				original_value(walk->solver->linkage, walk->component.at[place]);
	keep_distinct_values(options, only_leaders);
}

/* Those that the instance has by now, with the blanks before this one filled. */
static void
add_fresh_values_in_use(const Walk *walk, const Code *values, uint32 cell, Values *options)
{
	const Solver *solver = walk->solver;

	foreach_int(name, solver->fresh_names)
		if (in_one_domain(solver, cell, name))
			options->at[options->count++] = FRESH | name;
	for (uint32 place = 0; place < walk->component.count; place++)
		if (values[place] == (FRESH | walk->component.at[place]) &&
		    in_one_domain(solver, cell, walk->component.at[place]))
			options->at[options->count++] = values[place];
}

typedef enum Future
{
	UNFORESEEN,
	FINAL,      /* the blank's cells are a class from now on */
	OVERWRITTEN /* they are part of a larger one */
} Future;

static Future
future_of(const Walk *walk, const Code *outline, uint32 blank)
{
	Future future = FINAL;

	for (uint32 place = 0; walk->links == NULL && place < walk->component.count; place++)
	{
		bool together_now = outline[place] == outline[blank];

		if (together_now && walk->later[place] != walk->later[blank])
			return UNFORESEEN;
		if (!together_now && walk->later[place] == walk->later[blank])
			future = OVERWRITTEN;
	}
	return walk->links == NULL ? future : UNFORESEEN;
}

/*
 * If the values are final, only leaders can be cheapest.  If they
 * will be overwritten, a fresh value is enough: it makes every class that it meets differ, which
 * leaves later steps the most choice.
 */
Values
options_for(const Walk *walk, const Code *outline, const Code *values, uint32 blank)
{
	Solver *solver = walk->solver;
	uint32 cell = walk->component.at[blank];
	Future future = future_of(walk, outline, blank);
	Values options = {
		0, new_array(Code, walk->component.count + list_length(solver->fresh_names) + 1)};

	if (future == FINAL || walk->only_leaders)
		add_originals(walk, outline, blank, true, &options);
	if (options.count > 0)
		return options;
	if (future == OVERWRITTEN && may_be_fresh(solver, cell))
		options.count = 0;
	else if (!attributes_of_cell(solver->linkage, cell)->is_read &&
	         fresh_value_suffices(solver, cell))
		add_originals(walk, outline, blank, false, &options);
	else
	{
		Values domain = domain_values(solver, cell);

		add_fresh_values_in_use(walk, values, cell, &options);
		options.at = resize_array(options.at, Code, (Size) options.count + domain.count + 1);
		memcpy(options.at + options.count, domain.at, domain.count * sizeof(Code));
		options.count += domain.count;
	}
	if (may_be_fresh(solver, cell))
		options.at[options.count++] = FRESH | cell;
	return options;
}
