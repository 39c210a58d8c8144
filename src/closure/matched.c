/*
 * matched.c
 *	  Links that follow from cells being matched already.
 *
 * An arm is joined again with some of its plain comparisons replaced by "in one class", once for
 * each subset of them, until no class grows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "closure/linkage.h"
#include "closure/matched.h"
#include "rules/group.h"

/* Every subset of them is joined. */
#define MAX_REPLACEMENTS 12

typedef struct Round
{
	const Linkage *linkage;
	Classes *classes;
	Classes *into; /* what the links are added to: the same classes, or those of the next step */
	const bool *known; /* NULL for the instance as it stands */
	bool keep_links;
	bool is_first;
} Round;

const GroupColumn *
matchable_column(const Linkage *linkage, const Comparison *comparison, Side side)
{
	const GroupColumn *columns[2];

	if (!comparison->plain)
		return NULL;
	for (Side each = LEFT; each <= RIGHT; each++)
		columns[each] = linkage_column(linkage, column_nth(comparison->reads[each], 0));
	return columns[LEFT] != NULL && columns[RIGHT] != NULL &&
	               columns[LEFT]->cells == columns[RIGHT]->cells
	           ? columns[side]
	           : NULL;
}

/* By row, a code for the cell's class wherever the join may have missed a link; NULL if nowhere. */
static Code *
class_codes(const Round *round, const Predicate *predicate, Side side, const GroupColumn *column)
{
	const Comparison *comparison = predicate->comparison;
	bool only_nulls = round->known == NULL &&
	                  (comparison->kind == COMPARE_EQUAL || comparison->measure->is_reflexive);
	uint32 nrows = column->column->table->nrows;
	Code *codes = NULL;

	for (uint32 row = 0; row < nrows; row++)
	{
		if ((only_nulls && predicate->operands[side]->codes[row] != NULL_CODE) ||
		    !round->classes->matched[column->first + row])
			continue;
		if (codes == NULL)
			codes = new_zeroed_array(Code, nrows);
		codes[row] = union_find_root(&round->classes->sets, column->first + row) + 1;
	}
	return codes;
}

/* Here a NULL is a value like any other. */
static Code *
value_codes(const Linkage *linkage, const GroupColumn *column)
{
	Code *codes = new_array(Code, column->column->table->nrows);

	for (uint32 row = 0; row < column->column->table->nrows; row++)
		codes[row] = linkage->values[column->first + row] + 1;
	return codes;
}

/*
 * The equalities that say "in one class, and holding the same", or in a forced round just the
 * first.  NULL if they could link nothing new.
 */
static Replacement *
replacement_for(const Round *round, const Predicate *predicate)
{
	Replacement *replacement = new_object(Replacement);

	replacement->count = round->known != NULL ? 1 : 2;
	for (Side side = LEFT; side <= RIGHT; side++)
	{
		const GroupColumn *column = matchable_column(round->linkage, predicate->comparison, side);
		JoinEquality *equalities = replacement->equalities;
		bool as_left = side == RIGHT && predicate->operands[LEFT] == predicate->operands[RIGHT];

		if (column == NULL)
			return NULL;
		equalities[0].codes[side] =
			as_left ? equalities[0].codes[LEFT] : class_codes(round, predicate, side, column);
		if (equalities[0].codes[side] == NULL)
			return NULL;
		if (round->known == NULL)
			equalities[1].codes[side] =
				as_left ? equalities[1].codes[LEFT] : value_codes(round->linkage, column);
	}
	return replacement;
}

static bool
is_replaced(const JoinPlan *plan, const Comparison *comparison)
{
	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->comparison == comparison)
			return predicate->replacement != NULL;
	return false;
}

/* The rows in which every cell is known that is compared for what it holds. */
static JoinRows
known_rows(const Round *round, const JoinPlan *plan, Side side)
{
	uint32 *rows = new_sequence(plan->tables[side]->nrows);
	uint32 count = plan->tables[side]->nrows;

	foreach_ptr(Comparison, comparison, plan->arm->comparisons)
		foreach_ptr(Column, read, is_replaced(plan, comparison) ? NIL : comparison->reads[side])
		{
			const GroupColumn *column = linkage_column(round->linkage, *read);
			uint32 kept = 0;

			for (uint32 i = 0; i < count; i++)
				if (column == NULL || round->known[column->first + rows[i]])
					rows[kept++] = rows[i];
			count = kept;
		}
	return (JoinRows){count, rows};
}

/* Joins the arm with the replacements that its predicates now have. */
static void
join_subset(const Round *round, JoinPlan *plan, Links *links)
{
	JoinRows rows[2];

	if (round->known == NULL)
	{
		join_plan_run(plan, NULL, links);
		return;
	}
	for (Side side = LEFT; side <= RIGHT; side++)
		rows[side] = known_rows(round, plan, side);
	join_plan_run(plan, rows, links);
	for (Side side = LEFT; side <= RIGHT; side++)
		pfree(unconstify(uint32 *, rows[side].rows));
}

/* links are made when they are first needed. */
static void
join_subsets(const Round *round, JoinPlan *plan, Links *links)
{
	List *predicates = NIL;
	List *replacements = NIL;

	foreach_ptr(Predicate, predicate, plan->predicates)
	{
		Replacement *replacement = replacement_for(round, predicate);

		if (replacement == NULL)
			continue;
		predicates = lappend(predicates, predicate);
		replacements = lappend(replacements, replacement);
	}
	if (list_length(predicates) > MAX_REPLACEMENTS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("rule \"%s\" compares more than %d changeable columns", plan->rule->name,
		               MAX_REPLACEMENTS),
		        errhint("Compare fewer of the columns that rules match."));

	/* Counting down ends with no predicate replaced. */
	for (int subset = (1 << list_length(predicates)) - 1; subset >= 0; subset--)
	{
		for (int i = 0; i < list_length(predicates); i++)
			((Predicate *) list_nth(predicates, i))->replacement =
				subset >> i & 1 ? list_nth(replacements, i) : NULL;
		if (subset == 0 && (round->known == NULL || !round->is_first))
			break;
		if (links->sets.parent == NULL)
			*links =
				links_create(plan->tables[LEFT]->instance, plan->rule, round->linkage->two_sided);
		join_subset(round, plan, links);
	}
}

/* Joins each arm of the rule in this way.  Returns whether a class grew. */
static bool
link_rule(const Round *round, RuleLinks *rule)
{
	Links own = {0};
	Links *links = round->keep_links ? &rule->links : &own;

	foreach_ptr(JoinPlan, plan, rule->plans)
		join_subsets(round, plan, links);
	union_find_flatten(&links->sets);
	return classes_add_links(round->linkage, rule->rule, links, round->into);
}

/* Joins each rule that reads a changeable column.  Returns whether a class grew. */
static bool
link_rules(const Round *round)
{
	MemoryContext memory = new_context("mdclean matched cells");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	bool grew = false;

	foreach_ptr(RuleLinks, rule, round->linkage->links)
	{
		if (rule_reads_changeable(round->linkage->group, rule->rule))
			grew |= link_rule(round, rule);
		MemoryContextReset(memory);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return grew;
}

/* Classes only grow, so this ends.  Returns whether one grew. */
static bool
link_until_done(Round round)
{
	round.into = round.classes;
	round.is_first = true;
	while (link_rules(&round))
		round.is_first = false;
	union_find_flatten(&round.classes->sets);
	return !round.is_first;
}

void
link_matched_cells(const Linkage *linkage, Classes *classes, bool keep_links)
{
	link_until_done(
		(Round){.linkage = linkage, .classes = classes, .known = NULL, .keep_links = keep_links});
}

bool
link_forced_cells(const Linkage *linkage, Classes *classes, const bool *known)
{
	return link_until_done((Round){.linkage = linkage, .classes = classes, .known = known});
}

Classes
classes_that_follow(const Linkage *linkage, Classes *classes, const bool *known)
{
	Classes next = linkage_classes(linkage, true);

	link_rules(&(Round){
		.linkage = linkage, .classes = classes, .into = &next, .known = known, .is_first = true});
	union_find_flatten(&next.sets);
	return next;
}
