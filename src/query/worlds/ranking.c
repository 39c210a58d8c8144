/*
 * ranking.c
 *	  How many of the possible rows before one are there.
 */
#include "postgres.h"

#include "base/memory.h"
#include "base/settings.h"
#include "query/connectives.h"
#include "query/worlds/optimum.h"
#include "query/worlds/ranking.h"

/* The bounds only shorten a condition, so they get this part of the budget. */
#define BUDGET_SHARE 100

static bool
shares_its_place(WindowObject window, int with_ties_argument)
{
	int64 row = WinGetCurrentPosition(window);
	bool isnull;

	return DatumGetBool(WinGetFuncArgCurrent(window, with_ties_argument, &isnull)) && !isnull &&
	       row > 0 && WinRowsArePeers(window, row - 1, row);
}

bytea *
ranking_take_row(Ranking *ranking, WindowObject window, int with_ties_argument)
{
	NullableDatum argument;
	bytea *choices;

	if (!shares_its_place(window, with_ties_argument))
		ranking->ahead = ranking->before;
	argument.value = WinGetFuncArgCurrent(window, 0, &argument.isnull);
	if (argument.isnull)
		return NULL;
	choices = DatumGetByteaPP(argument.value);
	return is_unconditional(choices) ||
	               formula_add(&ranking->formula, choices, GetMemoryChunkContext(ranking))
	           ? choices
	           : NULL;
}

void
ranking_pass_row(Ranking *ranking)
{
	ranking->before.sure += ranking->formula.nterms == ranking->before.nterms;
	ranking->before.nterms = ranking->formula.nterms;
}

static int64
extreme_count(Trial *trial, int64 sure, Direction direction, int64 if_too_hard)
{
	Goal goal = counting_goal(trial, (NullableDatum){Int64GetDatum(sure)}, direction,
	                          mdclean_search_budget / BUDGET_SHARE);
	Optimum optimum;

	return seek_optimum(&goal, &optimum) ? DatumGetInt64(optimum.best.value) : if_too_hard;
}

/* Over the prefix's terms, with the plain literals of the current row taken as they stand. */
static Trial
trial_given_row(const Ranking *ranking, Prefix prefix)
{
	Trial trial = trial_begin(&ranking->formula);

	if (ranking->formula.nterms > ranking->before.nterms)
		foreach_part(part, formula_term(&trial.formula, ranking->before.nterms))
			if (!is_header(part))
				trial.taken[part->choice] = part->alternative;
	trial.formula.nterms = prefix.nterms;
	trial.formula.nliterals = term_start(&trial.formula, prefix.nterms);
	return trial;
}

Headcount
headcount_of(const Ranking *ranking, Prefix prefix)
{
	Headcount count = {.least = prefix.sure, .greatest = prefix.sure, .sure = prefix.sure};
	Trial trial;

	if (prefix.nterms == 0)
		return count;
	trial = trial_given_row(ranking, prefix);
	count.open = new_array(Span, prefix.nterms);
	for (uint32 term = 0; term < prefix.nterms; term++)
	{
		Truth truth = term_truth(&trial, term);

		if (truth == TRUTH_OPEN)
			count.open[count.nopen++] = formula_term(&ranking->formula, term);
		count.sure += truth == TRUTH_TRUE;
	}
	count.least = count.greatest = count.sure;
	if (count.nopen > 0)
	{
		count.least = extreme_count(&trial, prefix.sure, LEAST, count.sure);
		count.greatest = extreme_count(&trial, prefix.sure, GREATEST, count.sure + count.nopen);
	}
	return count;
}

bytea *
headcount_at_most(const Headcount *count, int64 most)
{
	if (most < count->least || most >= count->greatest)
		return most < count->least ? NULL : always();
	if (most == count->sure)
		return negation(disjunction(
			memcpy(new_array(Span, count->nopen), count->open, count->nopen * sizeof(Span)),
			count->nopen));
	return at_most(most - count->sure, count->open, count->nopen);
}
