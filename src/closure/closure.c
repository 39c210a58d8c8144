/*
 * closure.c
 *	  The tuple-attribute closure of a group.
 *
 * Each rule is joined once, into sets of rows.  Then, for each attribute class in turn, the cells
 * that a rule matches are united along the sets of every rule in its PS(m).
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/memory.h"
#include "base/progress.h"
#include "closure/best.h"
#include "closure/closure.h"
#include "closure/combine.h"
#include "rules/graph.h"
#include "rules/group.h"
#include "rules/winner.h"
#include "scan/job.h"

/* How many cells ahead of the vote their values are fetched. */
#define LOOKAHEAD 12

typedef struct Closure
{
	const RuleGroup *group;
	const List *attribute_classes;
	const ClosureVisitor *visitor;
	List *rules;            /* those that the attribute classes depend on */
	List *links;            /* RuleLinks, for each of them */
	List *cells;            /* Cells, for each attribute class */
	const Links **links_of; /* by a rule's number; NULL if it is not among them */
} Closure;

List *
rule_links_plan(Instance *instance, const List *rules, bool as_written)
{
	List *all = NIL;

	foreach_ptr(Rule, rule, rules)
	{
		RuleLinks *links = new_object(RuleLinks);

		links->rule = rule;
		links->plans = plan_rule(instance, rule, as_written);
		all = lappend(all, links);
	}
	return all;
}

void
rule_links_run(RuleLinks *links, bool two_sided)
{
	const JoinPlan *first = linitial(links->plans);

	progress_phase(PHASE_JOINING, list_length(links->plans));
	links->links = links_create(first->tables[LEFT]->instance, links->rule, two_sided);
	foreach_ptr(JoinPlan, plan, links->plans)
		join_plan_run(plan, NULL, &links->links);
	union_find_flatten(&links->links.sets);
}

bool
rules_need_two_sides(const List *rules)
{
	foreach_ptr(Rule, rule, rules)
		if (rule->relids[LEFT] == rule->relids[RIGHT] && !rule_matches_like_with_like(rule))
			return true;
	return false;
}

/* A root is the least member of its set, and so on the left. */
void
unite_along_links(const Links *links, uint32 first_left, uint32 first_right, UnionFind *sets)
{
	for (uint32 member = 0; member < links->sets.size; member++)
	{
		uint32 root = links->sets.parent[member];

		CHECK_FOR_INTERRUPTS();
		if (root != member)
			union_find_unite(sets, first_left + root,
			                 linked_number(links, member, first_left, first_right));
	}
}

/* Does nothing if the match is of another attribute class. */
static void
unite_matched_cells(const Cells *cells, const Match *match, const Links *links, UnionFind *classes)
{
	const CellColumn *left = cells_column(cells, match->columns[LEFT]);

	if (left != NULL)
		unite_along_links(links, left->first_cell,
		                  cells_column(cells, match->columns[RIGHT])->first_cell, classes);
}

/*
 * The classes of two or more cells.  A rule's matches follow the links of every rule in its PS(m).
 */
static SetList
find_classes(const Closure *closure, const Cells *cells)
{
	UnionFind classes = union_find_create(cells->count);
	const Links **links_of = closure->links_of;
	SetList list;

	foreach_ptr(Rule, rule,
	            ruleset_rules_writing(closure->group->ruleset, cells->attributes->columns))
		foreach_ptr(Rule, previous, links_of[rule->number] != NULL ? rule->previous : NIL)
			foreach_ptr(Match, match, links_of[previous->number] != NULL ? rule->matches : NIL)
				unite_matched_cells(cells, match, links_of[previous->number], &classes);
	list = list_sets(&classes, NULL);
	pfree(classes.parent);
	return list;
}

Tally
decide_class(const Cells *cells, const uint32 *members, uint32 nmembers)
{
	Tally tally = tally_votes(cells, members, nmembers);

	if (is_decided_by(cells->attributes, WINNER_COMBINE))
		combine_class(&tally);
	if (tally.tied && cells->columns[0].gaps != NULL)
		pick_best(&tally);
	return tally;
}

/* Asks for the codes of some later cells, the entries of nearer ones, and the nearest's values. */
static inline void
prefetch_ahead(const Cells *cells, const SetList *classes, uint32 class)
{
	const Datum *values = cells->dictionary->values;
	const uint32 *members = classes->members;

	for (uint32 m = classes->starts[class];
	     m < classes->starts[class + 1] && m + 3 * LOOKAHEAD < classes->starts[classes->count]; m++)
	{
		cell_prefetch(cell_at(cells, members[m + 3 * LOOKAHEAD]));
		__builtin_prefetch(&values[cell_value(cell_at(cells, members[m + 2 * LOOKAHEAD]))]);
		__builtin_prefetch(
			DatumGetPointer(values[cell_value(cell_at(cells, members[m + LOOKAHEAD]))]));
	}
}

void
visit_classes(const Cells *cells, SetList classes, const ClosureVisitor *visitor)
{
	MemoryContext per_class = new_context("mdclean class");
	MemoryContext caller = MemoryContextSwitchTo(per_class);

	progress_phase(PHASE_VOTING, classes.count);
	for (uint32 i = 0; i < classes.count; i++)
	{
		Tally tally = decide_class(cells, classes.members + classes.starts[i],
		                           classes.starts[i + 1] - classes.starts[i]);

		CHECK_FOR_INTERRUPTS();
		prefetch_ahead(cells, &classes, i);
		visitor->visit_class(&tally, visitor->state);
		progress_advance(1);
		MemoryContextReset(per_class);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(per_class);
}

static void
close_attribute_class(const Closure *closure, Cells *cells)
{
	MemoryContext memory = new_context("mdclean classes");
	MemoryContext caller = MemoryContextSwitchTo(memory);

	cells_number(cells);
	foreach_ptr(Cells, part, cells_parts(cells))
		part->links = closure->links;
	visit_classes(cells, find_classes(closure, cells), closure->visitor);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

static void
plan_closure(Instance *instance, void *state)
{
	Closure *closure = state;

	closure->links = rule_links_plan(instance, closure->rules, false);
	closure->cells = NIL;
	foreach_ptr(AttributeClass, attributes, closure->attribute_classes)
		closure->cells = lappend(closure->cells, cells_plan(instance, attributes));
	foreach_ptr(Cells, cells, closure->visitor->ties == TIES_BEST ? closure->cells : NIL)
		cells_plan_best(cells);
}

static void
solve_closure(Instance *instance, void *state)
{
	Closure *closure = state;
	bool two_sided = rules_need_two_sides(closure->rules);

	closure->links_of =
		new_zeroed_array(const Links *, list_length(closure->group->ruleset->rules));
	foreach_ptr(RuleLinks, links, closure->links)
	{
		rule_links_run(links, two_sided);
		closure->links_of[links->rule->number] = &links->links;
	}
	foreach_ptr(Cells, cells, closure->visitor->visit_class != NULL ? closure->cells : NIL)
		close_attribute_class(closure, cells);
}

static double
bytes_for_combining(Instance *instance, void *state)
{
	const Closure *closure = state;
	double bytes = 0;

	foreach_ptr(Cells, cells, closure->cells)
		if (is_decided_by(cells->attributes, WINNER_COMBINE))
			bytes += combination_bytes(cells);
	return bytes;
}

/* The rules on which these attribute classes depend, in the group's order. */
static List *
rules_needed(const RuleGroup *group, const List *attribute_classes)
{
	Bitmapset *needed = NULL;
	List *in_order = NIL;

	foreach_ptr(AttributeClass, attributes, attribute_classes)
		foreach_ptr(Rule, rule, ruleset_rules_writing(group->ruleset, attributes->columns))
			foreach_ptr(Rule, previous, rule->previous)
				needed = bms_add_member(needed, previous->number);
	foreach_ptr(Rule, rule, group->rules)
		if (bms_is_member(rule->number, needed))
			in_order = lappend(in_order, rule);
	return in_order;
}

void
closure_run(const RuleGroup *group, const List *attribute_classes, const ClosureVisitor *visitor)
{
	Closure closure = {.group = group,
	                   .attribute_classes = attribute_classes,
	                   .visitor = visitor,
	                   .rules = rules_needed(group, attribute_classes)};
	Job job = {.ruleset = group->ruleset,
	           .rules = closure.rules,
	           .with_keys = visitor->with_keys,
	           .plan = plan_closure,
	           .solve = solve_closure,
	           .state = &closure,
	           .bytes_needed = group->ruleset->winners != NIL ? bytes_for_combining : NULL,
	           .scope = visitor->scope};

	job_run(&job);
}
