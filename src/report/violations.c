/*
 * violations.c
 *	  Shows where the instance, as it stands, does not satisfy the rules.
 *
 * Each rule is joined as written, and the pairs that merged two sets form a spanning forest of its
 * links.  If the cells of a set differ, so do those of some edge, so the edges are enough to show.
 */
#include "postgres.h"

#include "base/call.h"
#include "closure/linkage.h"
#include "closure/matched.h"
#include "closure/pool.h"
#include "rules/load.h"
#include "scan/job.h"
#include "source/access.h"
#include "source/links.h"

typedef struct Check
{
	const RuleGroup *group;
	const ResultSet *result;
	Linkage *linkage;
	MemoryContext per_pair;
} Check;

typedef struct RuleCheck
{
	const Check *check;
	const Rule *rule;
} RuleCheck;

/* Told of each link, it adds a row for each match whose two cells differ. */
static void
report_differences(void *state, uint32 left_row, uint32 right_row)
{
	const RuleCheck *joining = state;
	const Check *check = joining->check;
	MemoryContext caller = MemoryContextSwitchTo(check->per_pair);

	foreach_ptr(Match, match, joining->rule->matches)
	{
		const Cells *cells = linkage_column(check->linkage, match->columns[LEFT])->cells;
		Cell left = {linkage_column(check->linkage, match->columns[LEFT])->column, left_row};
		Cell right = {linkage_column(check->linkage, match->columns[RIGHT])->column, right_row};
		Row row = {0};

		if (cell_value(left) == cell_value(right) ||
		    (!cell_casts_vote(cells, left.column->first_cell + left_row) &&
		     !cell_casts_vote(cells, right.column->first_cell + right_row)))
			continue;
		put_text(&row, joining->rule->name);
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

static void
plan_check(Instance *instance, void *state)
{
	Check *check = state;

	check->linkage = linkage_plan(instance, check->group);
}

static void
solve_check(Instance *instance, void *state)
{
	Check *check = state;
	Classes classes;

	check->per_pair = new_context("mdclean violation");
	linkage_number(check->linkage);
	foreach_ptr(RuleLinks, rule, check->linkage->links)
	{
		RuleCheck *joining = new_object(RuleCheck);

		*joining = (RuleCheck){check, rule->rule};
		rule->links = links_create(instance, rule->rule, check->linkage->two_sided);
		rule->links.on_link = report_differences;
		rule->links.state = joining;
		foreach_ptr(JoinPlan, plan, rule->plans)
			join_plan_run(plan, NULL, &rule->links);
		union_find_flatten(&rule->links.sets);
	}
	if (check->group->exactness == EXACT_NON_INTERACTING)
		return;
	classes = linkage_classes(check->linkage, false);
	link_matched_cells(check->linkage, &classes, true);
}

SQL_FUNCTION(mdclean_violations)
{
	RuleSet *ruleset = ruleset_load_whole(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);

	require_readable_links(ruleset, ruleset->rules, true);
	foreach_ptr(RuleGroup, group, ruleset->groups)
	{
		Check check = {.group = group, .result = &result};

		read_links(&(Job){.ruleset = ruleset,
		                  .rules = group->rules,
		                  .with_keys = true,
		                  .plan = plan_check,
		                  .solve = solve_check,
		                  .state = &check,
		                  .names_pairs = true});
	}
	return (Datum) 0;
}
