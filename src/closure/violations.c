/*
 * violations.c
 *	  Shows where the instance, as it stands, does not satisfy the rules.
 *
 * Each rule is joined as written, and the pairs that merged two sets form a spanning forest of its
 * links.  If the cells of a set differ, so do those of some edge, so the edges are enough to show.
 *
 * Cells that are matched and hold the same are one value, even a NULL, and a plain comparison
 * between them holds.  So the rules are joined again with such comparisons replaced by "in one
 * class", until no more is linked.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/call.h"
#include "base/memory.h"
#include "closure/closure.h"
#include "closure/job.h"

/* Every subset of them is joined. */
#define MAX_REPLACEMENTS 12

typedef struct Check
{
	const RuleGroup *group;
	const ResultSet *result;
	List *links; /* RuleLinks */
	List *cells; /* Cells, for each attribute class */
	const Rule *joining;
	MemoryContext per_pair;
} Check;

static const Cells *
cells_with(const Check *check, Column column)
{
	foreach_ptr(Cells, cells, check->cells)
		if (cells_column(cells, column) != NULL)
			return cells;
	return NULL;
}

static void
report_differences(void *state, uint32 left_row, uint32 right_row)
{
	const Check *check = state;
	MemoryContext caller = MemoryContextSwitchTo(check->per_pair);

	foreach_ptr(Match, match, check->joining->matches)
	{
		const Cells *cells = cells_with(check, match->columns[LEFT]);
		Cell left = {cells_column(cells, match->columns[LEFT]), left_row};
		Cell right = {cells_column(cells, match->columns[RIGHT]), right_row};
		Row row = {0};

		if (cell_value(left) == cell_value(right))
			continue;
		put_text(&row, check->joining->name);
		put_text(&row, table_row_id(left.column->table, left_row));
		put_text(&row, table_row_id(right.column->table, right_row));
		put_name(&row, column_name(match->columns[LEFT]));
		put_name(&row, column_name(match->columns[RIGHT]));
		put_text(&row, cell_text(left));
		put_text(&row, cell_text(right));
		result_add(check->result, &row);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextReset(check->per_pair);
}

/* By cell: a code for its class, if it is matched and the class agrees; else NULL_CODE. */
static Code *
agreeing_classes(const Check *check, const Cells *cells)
{
	UnionFind classes = union_find_create(cells->count);
	Code *codes = new_zeroed_array(Code, cells->count);

	foreach_ptr(RuleLinks, rule, check->links)
		foreach_ptr(Match, match, rule->rule->matches)
		{
			const CellColumn *left = cells_column(cells, match->columns[LEFT]);

			unite_matched_cells(cells, match, &rule->links, &classes);
			for (uint32 i = 0; left != NULL && i < rule->links.sets.size; i++)
				if (rule->links.sets.parent[i] != i)
					codes[left->first_cell + rule->links.sets.parent[i]] = 1;
		}
	union_find_flatten(&classes);
	for (uint32 i = 0; i < cells->count; i++)
		if (codes[i] != NULL_CODE)
			codes[classes.parent[i]] = classes.parent[i] + 1;
	for (uint32 i = 0; i < cells->count; i++)
		if (cell_value(cell_at(cells, i)) != cell_value(cell_at(cells, classes.parent[i])))
			codes[classes.parent[i]] = NULL_CODE;
	for (uint32 i = 0; i < cells->count; i++)
		codes[i] = codes[classes.parent[i]];
	return codes;
}

/* An equality already holds between equal values, unless one of its operands is NULL. */
static bool
can_link_more(const Step *step, const Table *table, const Code *classes)
{
	for (uint32 row = 0; row < table->nrows; row++)
		if (classes[row] != NULL_CODE && (step->comparison->kind != COMPARE_EQUAL ||
		                                  step->operands[LEFT]->codes[row] == NULL_CODE))
			return true;
	return false;
}

static JoinEquality *
replacement_for(const Check *check, const Step *step, const List *class_codes)
{
	for (int i = 0; step->comparison->plain && i < list_length(check->cells); i++)
	{
		const Cells *cells = list_nth(check->cells, i);
		const Code *codes = list_nth(class_codes, i);
		const CellColumn *left = cells_column(cells, column_nth(step->comparison->reads[LEFT], 0));
		const CellColumn *right =
			cells_column(cells, column_nth(step->comparison->reads[RIGHT], 0));
		JoinEquality *equality = new_object(JoinEquality);

		if (left == NULL || right == NULL ||
		    !can_link_more(step, left->table, codes + left->first_cell))
			continue;
		*equality = (JoinEquality){{codes + left->first_cell, codes + right->first_cell}};
		return equality;
	}
	return NULL;
}

static void
join_on_matched_cells(const Check *check, JoinPlan *plan, const List *class_codes, Links *links)
{
	List *steps = NIL;
	List *replacements = NIL;

	foreach_ptr(Step, step, plan->steps)
	{
		JoinEquality *replacement = replacement_for(check, step, class_codes);

		if (replacement == NULL)
			continue;
		steps = lappend(steps, step);
		replacements = lappend(replacements, replacement);
	}
	if (list_length(steps) > MAX_REPLACEMENTS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("rule \"%s\" compares more than %d changeable columns", plan->rule->name,
		               MAX_REPLACEMENTS),
		        errhint("Compare fewer of the columns that rules match."));

	/* Counting down ends with no step replaced. */
	for (int subset = (1 << list_length(steps)) - 1; subset >= 0; subset--)
	{
		for (int i = 0; i < list_length(steps); i++)
			((Step *) list_nth(steps, i))->replacement =
				subset >> i & 1 ? list_nth(replacements, i) : NULL;
		if (subset != 0)
			join_plan_run(plan, NULL, links);
	}
}

static bool
link_through_matched_cells(Check *check)
{
	MemoryContext memory = new_context("mdclean matched cells");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	List *class_codes = NIL;
	bool linked = false;

	foreach_ptr(Cells, cells, check->cells)
		class_codes = lappend(class_codes, agreeing_classes(check, cells));
	foreach_ptr(RuleLinks, rule, check->links)
	{
		uint64 merges = rule->links.merges;

		check->joining = rule->rule;
		foreach_ptr(JoinPlan, plan, rule->plans)
			join_on_matched_cells(check, plan, class_codes, &rule->links);
		union_find_flatten(&rule->links.sets);
		linked |= rule->links.merges > merges;
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
	return linked;
}

static void
plan_check(Instance *instance, void *state)
{
	Check *check = state;

	check->links = rule_links_plan(instance, check->group->rules, true);
	check->cells = NIL;
	foreach_ptr(AttributeClass, attributes, check->group->attribute_classes)
		check->cells = lappend(check->cells, cells_plan(instance, attributes));
}

static void
solve_check(Instance *instance, void *state)
{
	Check *check = state;

	check->per_pair = new_context("mdclean violation");
	foreach_ptr(Cells, cells, check->cells)
		cells_number(cells);
	foreach_ptr(RuleLinks, rule, check->links)
	{
		check->joining = rule->rule;
		rule->links = links_create(instance, rule->rule, rules_need_two_sides(check->group->rules));
		rule->links.on_link = report_differences;
		rule->links.state = check;
		foreach_ptr(JoinPlan, plan, rule->plans)
			join_plan_run(plan, NULL, &rule->links);
		union_find_flatten(&rule->links.sets);
	}
	while (check->group->exactness != EXACT_NON_INTERACTING && link_through_matched_cells(check))
		CHECK_FOR_INTERRUPTS();
}

SQL_FUNCTION(mdclean_violations)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);

	foreach_ptr(RuleGroup, group, ruleset->groups)
		require_readable_with_keys(ruleset, group->columns, group->relids);
	foreach_ptr(RuleGroup, group, ruleset->groups)
	{
		Check check = {group, &result};

		job_run(&(Job){ruleset, group->rules, true, plan_check, solve_check, &check,
		               .names_pairs = true});
	}
	return (Datum) 0;
}
