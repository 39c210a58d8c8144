/*
 * winner_fit.c
 *	  Whether what set_winner() has declared fits the rules.
 */
#include "postgres.h"

#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "rules/graph.h"
#include "rules/group.h"
#include "rules/winner.h"
#include "rules/winner_fit.h"

#define WAY_OUT \
	"Put the rule into a rule set of its own, or, to compare the values as they stand, pass its condition to mdclean.find_duplicates(). mdclean.set_winner() with only the columns takes the declaration back."

/* The search counts changed cells, and knows nothing of pools or aggregates. */
static void
require_exact_closure(const AttributeClass *attributes)
{
	if (attributes->group->exactness == NOT_EXACT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("mdclean.set_winner() on %s needs an exact closure, which rules %s lack",
		               columns_label(attributes->winner->columns),
		               rules_label(attributes->group->rules)),
		        errdetail("%s", attributes->group->obstacle), errhint(WAY_OUT));
}

/* The closure is exact only while every class ends with one of its own values. */
static void
require_unread(const AttributeClass *attributes)
{
	if (attributes->is_read)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot combine the values of %s, which a rule compares",
		               columns_label(attributes->columns)),
		        errdetail("The combined value could link further rows."), errhint(WAY_OUT));
}

/* Then the columns have classes of the same rows, and a cell's number is its row's. */
static void
require_same_classes(const AttributeClass *attributes)
{
	const RuleSet *ruleset = attributes->group->ruleset;
	const List *parts = attributes->winner->columns;
	List *rules = rules_writing(ruleset->rules, parts);

	foreach_ptr(Column, part, parts)
	{
		const AttributeClass *own = ruleset_attribute_class(ruleset, *part);
		List *others = list_difference_ptr(rules, rules_writing(ruleset->rules, list_make1(part)));

		if (others != NIL)
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("columns %s cannot vote together", columns_label(parts)),
				errdetail("Rule \"%s\" matches some of them, but not %s.",
			              ((Rule *) linitial(others))->name, column_label(*part)),
				errhint(
					"Match them all in the same rules, or call mdclean.set_winner() with only the columns to take the declaration back."));
		if (list_length(own->columns) > 1)
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("columns %s cannot vote together", columns_label(parts)),
				errdetail("Rules match %s with each other.", columns_label(own->columns)),
				errhint(
					"Each must be matched only with itself. For rows of two tables, declare the rule on a UNION ALL view of them."));
	}
}

/* The cells of all the columns meet in one vote. */
static void
require_same_declarations(const AttributeClass *attributes)
{
	const Winner *first = attributes->winner;
	Node *expr = linitial(first->exprs);

	foreach_ptr(Column, column, attributes->columns)
	{
		const Winner *winner = ruleset_winner(attributes->group->ruleset, *column);
		Node *other = winner != NULL ? linitial(winner->exprs) : NULL;

		if (winner == NULL || winner->method != first->method ||
		    !winner_exprs_agree((Expr *) expr, (Expr *) other) ||
		    (first->method == WINNER_COMPARE_AS &&
		     getBaseType(exprType(expr)) != getBaseType(exprType(other))))
			ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
			        errmsg("the winners of %s and %s are found in different ways",
			               columns_label(first->columns), column_label(*column)),
			        errdetail("Rules match these columns, so their cells are in the same classes."),
			        errhint("Call mdclean.set_winner() with the same arguments for each."));
	}
}

/* What can be known of one declaration alone. */
static void
require_fitting_rules(const AttributeClass *attributes)
{
	require_exact_closure(attributes);
	if (is_decided_by(attributes, WINNER_COMBINE))
		require_unread(attributes);
	if (is_decided_by(attributes, WINNER_TOGETHER))
		require_same_classes(attributes);
}

void
require_fitting_winner(const AttributeClass *attributes)
{
	if (attributes->winner == NULL)
		return;
	require_fitting_rules(attributes);
	if (list_length(attributes->columns) > 1)
		require_same_declarations(attributes);
}

void
require_fitting_winners(const RuleSet *ruleset)
{
	foreach_ptr(Winner, winner, ruleset->winners)
		foreach_ptr(Column, column, winner->columns)
		{
			const AttributeClass *attributes = ruleset_attribute_class(ruleset, *column);
			AttributeClass with_this;

			if (attributes == NULL)
				continue;
			with_this = *attributes;
			with_this.winner = winner;
			require_fitting_rules(&with_this);
		}
}
