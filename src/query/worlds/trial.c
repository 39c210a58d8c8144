/*
 * trial.c
 *	  Judges the terms of a formula while its choices are being made.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "query/worlds/trial.h"

Trial
trial_begin(const Formula *formula)
{
	Trial trial;

	trial.formula = formula_renumbered(formula, &trial.nchoices, &trial.sizes);
	trial.taken = new_array(int32, trial.nchoices);
	for (uint32 choice = 0; choice < trial.nchoices; choice++)
		trial.taken[choice] = NOT_TAKEN;
	return trial;
}

static Truth part_truth(const Trial *trial, const Literal *part);

static Truth
conjunction_truth(const Trial *trial, Span conjunction)
{
	Truth all = TRUTH_TRUE;

	foreach_part(part, conjunction)
	{
		Truth truth = part_truth(trial, part);

		if (truth == TRUTH_FALSE)
			return truth;
		if (truth == TRUTH_OPEN)
			all = truth;
	}
	return all;
}

static Truth
count_truth(const Trial *trial, const Literal *count)
{
	int32 terms[TRUTH_OPEN + 1] = {0};

	check_stack_depth();
	foreach_part(term, span_under(count))
		terms[part_truth(trial, term)]++;
	if (terms[TRUTH_TRUE] > count->most)
		return TRUTH_FALSE;
	return terms[TRUTH_TRUE] + terms[TRUTH_OPEN] <= count->most ? TRUTH_TRUE : TRUTH_OPEN;
}

static Truth
part_truth(const Trial *trial, const Literal *part)
{
	if (part->choice == COUNT_HEADER)
		return count_truth(trial, part);
	if (part->choice == TERM_HEADER)
		return conjunction_truth(trial, span_under(part));
	if (trial->taken[part->choice] == NOT_TAKEN)
		return TRUTH_OPEN;
	return trial->taken[part->choice] == part->alternative ? TRUTH_TRUE : TRUTH_FALSE;
}

Truth
term_truth(const Trial *trial, uint32 term)
{
	return conjunction_truth(trial, formula_term(&trial->formula, term));
}

static const Literal *
first_open_literal(const Trial *trial, Span span)
{
	foreach_part(part, span)
		if (part_truth(trial, part) == TRUTH_OPEN)
			return is_header(part) ? first_open_literal(trial, span_under(part)) : part;
	elog(ERROR, "the term is not open");
}

const Literal *
awaited_literal(const Trial *trial, uint32 term)
{
	return first_open_literal(trial, formula_term(&trial->formula, term));
}
