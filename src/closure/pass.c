/*
 * pass.c
 *	  One join of an arm, which finds the pairs that meet one list of clues.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"

#include "base/memory.h"
#include "base/progress.h"
#include "base/text.h"
#include "closure/forms.h"
#include "closure/pass.h"
#include "join/block.h"
#include "rules/inlining.h"

/* An expression is computed only where the filters pass, since it may fail on other rows. */
static Input *
operand_input(Table *table, const List *filters, const Clue *clue, Side side)
{
	Expr *operand = without_placeholders(table, inline_earth_functions(clue->operands[side]));

	if (clue->kind == CLUE_FILTER)
		operand = case_when(list_make1(operand), (Expr *) makeBoolConst(true, false));
	if (!IsA(operand, Var))
		operand = case_when(filters, operand);
	if (clue->kind == CLUE_EQUAL || clue->kind == CLUE_EQUAL_OR_NULL)
		return table_equality_input(table, operand, clue->collation);
	return table_input(table, operand);
}

Lead *
plan_lead(Table *const tables[2], List *const filters[2], const Clue *clue)
{
	Lead *lead = new_object(Lead);

	lead->clue = clue;
	for (Side side = LEFT; side <= RIGHT; side++)
		if (clue->operands[side] != NULL)
			lead->operands[side] = operand_input(tables[side], filters[side], clue, side);
	return lead;
}

JoinRows
rows_passing(const Input *filter, JoinRows all)
{
	uint32 *rows;
	uint32 count = 0;

	if (filter == NULL)
		return all;
	rows = new_array(uint32, all.count);
	for (uint32 i = 0; i < all.count; i++)
	{
		uint32 row = all.rows != NULL ? all.rows[i] : i;

		if (filter->codes[row] != NULL_CODE)
			rows[count++] = row;
	}
	return (JoinRows){count, rows};
}

/* Whether a filter among the leads has this input on this side. */
static bool
has_filter(const List *leads, Side side, const Input *input)
{
	foreach_ptr(Lead, lead, leads)
		if (lead->clue->kind == CLUE_FILTER && lead->operands[side] == input)
			return true;
	return false;
}

/* Whether the leads ask the same of l as of r. */
static bool
leads_are_symmetric(const List *leads)
{
	foreach_ptr(Lead, lead, leads)
	{
		const Clue *clue = lead->clue;
		Side side = lead->operands[LEFT] != NULL ? LEFT : RIGHT;

		if (clue->kind == CLUE_FILTER ? !has_filter(leads, !side, lead->operands[side])
		                              : lead->operands[LEFT] != lead->operands[RIGHT] ||
		                                    clue->forms[LEFT] != clue->forms[RIGHT])
			return false;
	}
	return true;
}

/* By row, for these rows: codes among which NULL is a value like any other. */
static const Code *
codes_with_null(const Input *input, JoinRows rows)
{
	uint32 end = rows.rows != NULL ? rows.rows[rows.count - 1] + 1 : rows.count;
	Code *codes = new_array(Code, end);

	for (uint32 row = 0; row < end; row++)
		codes[row] = input->canonical[row] + 1;
	return codes;
}

/* The equality of a lead, for a join that has rows on both sides. */
static JoinEquality
equality_of(const Lead *lead, const RowJoin *join)
{
	JoinEquality equality;

	for (Side side = LEFT; side <= RIGHT; side++)
		if (lead->clue->kind == CLUE_EQUAL)
			equality.codes[side] = lead->operands[side]->canonical;
		else if (side == RIGHT && join->symmetric)
			equality.codes[RIGHT] = equality.codes[LEFT];
		else
			equality.codes[side] = codes_with_null(lead->operands[side], join->sides[side]);
	return equality;
}

/* Gives the join the equalities and the searches among the leads. */
static void
add_comparisons(RowJoin *join, const List *leads)
{
	JoinEquality *equalities = new_array(JoinEquality, join->nequalities + list_length(leads));
	JoinSimilarity *similarities = new_array(JoinSimilarity, list_length(leads));

	memcpy(equalities, join->equalities, join->nequalities * sizeof(JoinEquality));
	foreach_ptr(Lead, lead, leads)
		if (lead->clue->kind == CLUE_SEARCH)
			similarities[join->nsimilarities++] =
				clue_similarity(lead->clue, lead->operands, join->sides, join->symmetric);
		else if (lead->clue->kind != CLUE_FILTER)
			equalities[join->nequalities++] = equality_of(lead, join);
	join->equalities = equalities;
	join->similarities = similarities;
}

/* Adds the leads to the join, and runs it. */
static void
pass_run(const List *leads, RowJoin join, Links *links)
{
	MemoryContext caller = MemoryContextSwitchTo(new_context("mdclean pass"));

	join.symmetric &= leads_are_symmetric(leads);
	foreach_ptr(Lead, lead, leads)
		for (Side side = LEFT; side <= RIGHT && lead->clue->kind == CLUE_FILTER; side++)
			join.sides[side] = rows_passing(lead->operands[side], join.sides[side]);
	if (join.sides[LEFT].count > 0 && join.sides[RIGHT].count > 0)
	{
		add_comparisons(&join, leads);
		join_run(&join, links);
	}
	else
		progress_advance(1.0 / (1 + join.siblings));
	MemoryContextDelete(MemoryContextSwitchTo(caller));
}

/* How many of the rows have each canonical code. */
static uint32 *
count_by_code(const Input *input, JoinRows rows)
{
	uint32 *counts = new_zeroed_array(uint32, input->dictionary->count);

	CHECK_FOR_INTERRUPTS();
	for (uint32 i = 0; i < rows.count; i++)
		counts[input->canonical[rows.rows != NULL ? rows.rows[i] : i]]++;
	return counts;
}

/* Whether an equality leaves so few pairs that testing them all is cheaper than the passes. */
static bool
leaves_few_pairs(const Lead *equality, const JoinRows rows[2], int npasses)
{
	uint32 *left = count_by_code(equality->operands[LEFT], rows[LEFT]);
	uint32 *right = count_by_code(equality->operands[RIGHT], rows[RIGHT]);
	uint64 in_large_blocks = 0;
	uint64 pairs = 0;

	for (Code code = 1; code < equality->operands[LEFT]->dictionary->count; code++)
	{
		uint64 in_block = (uint64) left[code] * right[code];

		pairs += in_block;
		in_large_blocks += in_block >= SMALL_BLOCK_PAIRS ? in_block : 0;
	}
	pfree(left);
	pfree(right);

	/* Sorting a row costs about as much as testing a pair.  The choice must cause no warning. */
	return pairs <= npasses * ((uint64) rows[LEFT].count + rows[RIGHT].count) / 2 &&
	       in_large_blocks < MANY_PAIRS / 10;
}

void
passes_run(const List *own, const List *passes, RowJoin join, Links *links)
{
	foreach_ptr(Lead, lead, own)
		if (list_length(passes) > 1 && lead->clue->kind == CLUE_EQUAL &&
		    leaves_few_pairs(lead, join.sides, list_length(passes)))
			passes = ANY_PAIR;
	join.siblings = list_length(passes) - 1;
	foreach_ptr(List, leads, passes)
		pass_run(list_concat_copy(own, leads), join, links);
}

char *
leads_strategy(const List *leads)
{
	List *measures = NIL;
	List *stages = NIL;

	foreach_ptr(Lead, lead, leads)
		if (lead->clue->kind == CLUE_SEARCH)
			measures = lappend(measures, unconstify(char *, lead->clue->measure->name));
		else if (lead->clue->kind != CLUE_FILTER)
			stages = list_make1("hash");
	if (measures != NIL)
		stages = lappend(stages, psprintf("%s search", join_strings(measures, " or ")));
	return stages != NIL ? join_strings(stages, ", then ") : NULL;
}
