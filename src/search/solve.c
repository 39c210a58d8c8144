/*
 * solve.c
 *	  Resolves a group that has no exact closure, as far as its rule set's guarantee asks.
 */
#include "postgres.h"

#include "rules/guarantee.h"
#include "scan/job.h"
#include "search/chase/relink.h"
#include "search/deliver.h"
#include "search/domains.h"
#include "search/order.h"
#include "search/settle.h"
#include "search/shortfall.h"
#include "search/solve.h"

/* What each cell takes in memory. */
#define BYTES_TO_CHASE 40
#define BYTES_TO_SETTLE 100

typedef struct Solving
{
	const RuleGroup *group;
	const List *attribute_classes;
	const Request *request;
	Settling settling;
	Proof proof;
	Shortfall shortfall;
} Solving;

static bool
is_approximate(const Solving *solving)
{
	return solving->group->ruleset->guarantee == GUARANTEE_APPROXIMATE;
}

static bool
picks(const Solving *solving)
{
	return solving->request->visitor.ties == TIES_PICK;
}

/* Under "approximate", bounds are needed only to say how good the chase is. */
static bool
needs_bounds(const Solving *solving)
{
	return !is_approximate(solving) || solving->request->demand > DEMAND_VALUES;
}

/* Whether a wanted cell that stays open is an error. */
static bool
needs_every_cell(const Solving *solving)
{
	return !solving->request->only_judges &&
	       (solving->request->demand >= DEMAND_SETTLED ||
	        solving->group->ruleset->guarantee == GUARANTEE_EXACT);
}

void
require_solvable(const RuleGroup *group, Ties ties)
{
	Guarantee guarantee = group->ruleset->guarantee;

	if (group->exactness == NOT_EXACT && ties == TIES_BEST)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("ties => 'best' needs an exact closure, which rules %s lack",
		           rules_label(group->rules)),
			errdetail("%s", group->obstacle),
			errhint(
				"Use ties => 'pick'. Or, to compare the values as they stand, pass the condition to mdclean.find_duplicates()."));
	if (group->exactness != NOT_EXACT || guarantee == GUARANTEE_APPROXIMATE)
		return;
	foreach_ptr(AttributeClass, attributes, group->attribute_classes)
		if (attributes->ranking != NULL)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			        errmsg("the preference on column %s needs the guarantee \"approximate\"",
			               column_label(attributes->ranking->column)),
			        errdetail("%s", group->obstacle),
			        errhint("Call %s, or remove the preference. Or change the rules. %s",
			                guarantee_call_sql(group->ruleset, GUARANTEE_APPROXIMATE),
			                group->remedy));
	if (ties == TIES_PICK && guarantee != GUARANTEE_EXACT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("cannot pick among the ties of rules %s under the guarantee \"%s\"",
		               rules_label(group->rules), guarantee_names[guarantee]),
		        errdetail("It lets only certain values through."),
		        errhint("Keep the ties, or call %s or %s.",
		                guarantee_call_sql(group->ruleset, GUARANTEE_EXACT),
		                guarantee_call_sql(group->ruleset, GUARANTEE_APPROXIMATE)));
}

static void
plan_solving(Instance *instance, void *state)
{
	Solving *solving = state;
	Settling *settling = &solving->settling;
	WorkingCopy *working = working_plan(instance, solving->group);
	bool *wanted = new_array(bool, working->linkage->ncolumns);

	for (int i = 0; i < working->linkage->ncolumns; i++)
		wanted[i] = list_member_ptr(solving->attribute_classes,
		                            working->linkage->columns[i].cells->attributes);
	*settling = (Settling){
		.solver = {.working = working,
	               .linkage = working->linkage,
	               .form = form_of(solving->group)},
		.wanted = wanted,
		.may_search = !is_approximate(solving),
		.ignores_help = solving->group->ruleset->guarantee == GUARANTEE_LOCAL,
		.needs_alternatives = picks(solving) || solving->request->demand >= DEMAND_CHOICES,
		.takes_partial_choices = !picks(solving) && solving->request->demand == DEMAND_CHOICES,
		.needs_every_cell = needs_every_cell(solving)};
	if (needs_bounds(solving))
		settling->solver.arms = arms_plan(instance, working->linkage);
	if (!settling->may_search)
		return;
	settling->solver.domains = domains_plan(instance, working->linkage);
	settling->row_order = row_order_plan(instance, working->linkage);
}

/* What the chase alone says of the cell, with no proof. */
static CellResult
chased_result(const Chase *chase, bool pick, uint32 cell)
{
	if (chase->tied[cell] && !pick)
		return (CellResult){.detail = 0, .kind = RESULT_OPEN, .proof = PROOF_NONE};
	return (CellResult){.detail = chase->values[cell],
	                    .kind = chase->tied[cell] ? RESULT_PICKED : RESULT_VALUE,
	                    .proof = PROOF_NONE};
}

/* By the root of a forced class: the chase did not leave it standing as one tie. */
static bool *
ties_not_left_whole(const Solver *solver, const Chase *chase)
{
	bool *broken = new_zeroed_array(bool, solver->linkage->count);

	for (uint32 cell = 0; cell < solver->linkage->count; cell++)
	{
		uint32 root = solver->forced.sets.parent[cell];

		broken[root] |=
			!chase->tied[cell] || chase->history.parent[cell] != chase->history.parent[root];
	}
	return broken;
}

/* The values are always the chase's.  The bounds only say how good they are. */
static void
judge_chase(Settling *settling, const Chase *chase, bool pick)
{
	const Solver *solver = &settling->solver;
	bool *broken = ties_not_left_whole(solver, chase);

	for (uint32 cell = 0; cell < solver->linkage->count; cell++)
	{
		CellResult *proved = &settling->results.of[cell];
		CellResult chased = chased_result(chase, pick, cell);
		bool as_picked = chased.kind != RESULT_OPEN && chased.detail == solver->chase.values[cell];

		/* Where the chase agrees with what the bounds proved, the proof stands. */
		if ((proved->kind == RESULT_VALUE && as_picked) ||
		    (proved->kind == RESULT_TIED && !pick && !broken[proved->detail]))
			continue;
		if (proved->kind == RESULT_TIED && pick)
			chased =
				(CellResult){.detail = chased.detail, .kind = RESULT_PICKED, .proof = PROOF_EXACT};
		else if (as_picked || chased.kind == RESULT_OPEN ||
		         chased.detail == original_value(solver->linkage, cell))
			chased.proof = Max(proved->proof, PROOF_MINIMAL);
		*proved = chased;
	}
}

static void
note_largest_class(Solving *solving)
{
	const Solver *solver = &solving->settling.solver;

	for (const Bound *bound = solver->bounds; bound < solver->bounds + solver->linkage->count;
	     bound++)
		solving->shortfall.largest_class =
			Max(solving->shortfall.largest_class, bound->least_changes + bound->most_holders);
}

pg_noreturn static void
report_unsettled_cell(const Solving *solving, uint32 cell)
{
	Column column = column_of_cell(solving->settling.solver.linkage, cell)->column->column;
	CellResult result = solving->settling.results.of[cell];

	if (result.kind == RESULT_OPEN && result.detail == OPEN_UNLISTED)
		report_unlisted(solving->group, column);
	report_unsettled(solving->group, column, &solving->shortfall);
}

/* Gives every wanted cell its result.  An error if the request needs one that stays open. */
static void
find_results(Solving *solving)
{
	Settling *settling = &solving->settling;
	Solver *solver = &settling->solver;
	bool pick = picks(solving) || !is_approximate(solving);
	Chase chase;

	if (needs_bounds(solving))
		solver->first = working_classes(solver->working);
	chase = chase_run(solver->working, pick);
	settling->results = (Results){.of = new_zeroed_array(CellResult, solver->linkage->count),
	                              .variations = NIL,
	                              .history = chase.history.parent};
	if (!needs_bounds(solving))
	{
		for (uint32 cell = 0; cell < solver->linkage->count; cell++)
			settling->results.of[cell] = chased_result(&chase, pick, cell);
		return;
	}

	/* An upper bound needs a stable instance, and a tie that is left standing is not stable. */
	solver->chase = pick || !chase.met_tie ? chase : chase_run(solver->working, true);
	solver->scratch = new_context("mdclean scratch");
	settle_components(settling);
	note_largest_class(solving);
	if (settling->has_failed)
		report_unsettled_cell(solving, settling->failed_cell);
	if (is_approximate(solving))
		judge_chase(settling, &chase, pick);
}

static void
require_no_fresh_value(const Variation *variation, Column column)
{
	for (uint32 i = 0; i < variation->choice->count; i++)
		if (is_fresh(variation->values[i]))
			ereport(
				ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("cannot give ranges over column %s", column_label(column)),
				errdetail(
					"A minimal way of cleaning gives one of its cells any value that the tables do not have."),
				errhint("mdclean.mris() shows such values as NULL. Correct those cells first."));
}

/* An error unless the column's results are as good as the request asks.  Notes the worst proof. */
static void
meet_demand(Solving *solving, const GroupColumn *column)
{
	const Results *results = &solving->settling.results;
	Demand demand = solving->request->demand;

	for (uint32 row = 0; row < column->column->table->nrows; row++)
	{
		CellResult result = results->of[column->first + row];

		solving->proof = Max(solving->proof, result.proof);
		solving->shortfall.ncells++;
		solving->shortfall.nopen += result.kind == RESULT_OPEN;
		if (result.proof != PROOF_EXACT && needs_every_cell(solving))
			report_unsettled_cell(solving, column->first + row);
		if (result.kind == RESULT_VARIES && demand == DEMAND_KNOWN)
			require_no_fresh_value(list_nth(results->variations, (int) result.detail),
			                       column->column->column);
	}
}

static void
solve_batch(Instance *instance, void *state)
{
	Solving *solving = state;
	const Settling *settling = &solving->settling;
	const ClosureVisitor *visitor = &solving->request->visitor;
	WorkingCopy *working = settling->solver.working;

	working_begin(working);

	find_results(solving);
	for (int i = 0; i < working->linkage->ncolumns; i++)
		if (settling->wanted[i])
			meet_demand(solving, &working->linkage->columns[i]);

	/* The visitor is to see the links of the original values. */
	if (visitor->links_from > 0)
	{
		working_restore(working);
		working_relink(working);
		foreach_ptr(Cells, cells, working->linkage->cells)
			cells->links = working->linkage->links;
	}
	if (visitor->visit_class != NULL)
		deliver_classes(working, &settling->results, settling->wanted, visitor);
}

Proof
solve_group(const RuleGroup *group, const List *attribute_classes, const Request *request)
{
	Solving solving = {.group = group, .attribute_classes = attribute_classes, .request = request};

	require_solvable(group, request->visitor.ties);
	job_run(
		&(Job){.ruleset = group->ruleset,
	           .rules = group->rules,
	           .with_keys = request->visitor.with_keys,
	           .plan = plan_solving,
	           .solve = solve_batch,
	           .state = &solving,
	           .more_bytes_per_row = (Size) list_length(group->changeable) *
	                                 (needs_bounds(&solving) ? BYTES_TO_SETTLE : BYTES_TO_CHASE),
	           .scope = request->visitor.scope});

	/* An unsettled cell looks like a tie, so a result with many of them would mislead. */
	if (!is_approximate(&solving) && !request->only_judges &&
	    solving.shortfall.nopen * 10 > solving.shortfall.ncells)
		warn_of_unsettled(group, &solving.shortfall);
	return solving.proof;
}
