/*
 * entities.c
 *	  Rows grouped by the links of the rules that mean "same thing".
 */
#include "postgres.h"

#include "catalog/pg_operator.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "closure/entities.h"

typedef struct Grouping
{
	const List *rules;
	List *links; /* RuleLinks */
	VisitEntities visit;
	void *state;
} Grouping;

typedef struct Duplicates
{
	Oid relid;
	Tuplesortstate *ordinals;
} Duplicates;

uint32
first_member(const Instance *instance, const Table *table)
{
	uint32 first = 0;

	for (int i = 0; i < list_length(instance->tables) && list_nth(instance->tables, i) != table;
	     i++)
		first += ((Table *) list_nth(instance->tables, i))->nrows;
	return first;
}

TableRow
member_row(const Instance *instance, uint32 member)
{
	TableRow found = {linitial(instance->tables), member};

	for (int i = 1; found.row >= found.table->nrows; i++)
		found = (TableRow){list_nth(instance->tables, i), found.row - found.table->nrows};
	return found;
}

Entities
find_entities(const Instance *instance, const List *links)
{
	Entities entities = {.instance = instance,
	                     .sets = union_find_create(first_member(instance, NULL))};

	foreach_ptr(RuleLinks, rule, links)
	{
		uint32 left = first_member(instance, instance_table(instance, rule->rule->relids[LEFT]));
		uint32 right = first_member(instance, instance_table(instance, rule->rule->relids[RIGHT]));

		rule_links_run(rule, false);
		unite_along_links(&rule->links, left, right, &entities.sets);
		pfree(rule->links.sets.parent);
	}
	union_find_flatten(&entities.sets);
	return entities;
}

static bool
comes_before(const Entities *entities, uint32 a, uint32 b)
{
	TableRow x = member_row(entities->instance, a);
	TableRow y = member_row(entities->instance, b);

	if (x.table != y.table)
		return a < b;
	if (entities->is_master != NULL && entities->is_master[a] != entities->is_master[b])
		return entities->is_master[a];
	return table_compare_keys(x.table, x.row, y.row) < 0;
}

uint32 *
least_members(const Entities *entities, uint32 first, uint32 end)
{
	uint32 *least = new_array(uint32, entities->sets.size);

	memset(least, 0xff, entities->sets.size * sizeof(uint32));
	for (uint32 member = first; member < end; member++)
	{
		uint32 *best = &least[entities->sets.parent[member]];

		CHECK_FOR_INTERRUPTS();
		if (*best == PG_UINT32_MAX || comes_before(entities, member, *best))
			*best = member;
	}
	return least;
}

List *
rules_reaching(const List *rules, Oid relid)
{
	List *relids = list_make1_oid(relid);
	List *reaching = NIL;

	for (int i = 0; i < list_length(relids); i++)
		foreach_ptr(Rule, rule, rules)
			for (Side side = LEFT; side <= RIGHT; side++)
				if (rule->relids[side] == list_nth_oid(relids, i))
				{
					relids = list_append_unique_oid(relids, rule->relids[!side]);
					reaching = list_append_unique_ptr(reaching, rule);
				}
	if (reaching == NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("none of the rules named is on \"%s\"", get_rel_name(relid)),
		        errhint("Name one of its rules in mds."));
	return reaching;
}

static void
plan_grouping(Instance *instance, void *state)
{
	Grouping *grouping = state;

	grouping->links = rule_links_plan(instance, grouping->rules, false);
}

/* A stored entity is named after its master, and the rule's first operand is that name. */
static void
note_masters(Entities *entities, const JoinPlan *plan)
{
	const Table *table = plan->tables[LEFT];
	const Input *names = ((Predicate *) linitial(plan->predicates))->operands[LEFT];
	uint32 first = first_member(entities->instance, table);
	MemoryContext per_row;
	MemoryContext caller;

	if (entities->is_master == NULL)
		entities->is_master = new_zeroed_array(bool, entities->sets.size);
	per_row = new_context("mdclean row id");
	caller = MemoryContextSwitchTo(per_row);
	for (uint32 row = 0; row < table->nrows; row++)
	{
		if (names->codes[row] == NULL_CODE)
			continue;
		CHECK_FOR_INTERRUPTS();
		entities->is_master[first + row] =
			strcmp(table_row_id(table, row), TextDatumGetCString(input_value(names, row).value)) ==
			0;
		MemoryContextReset(per_row);
	}
	MemoryContextSwitchTo(caller);
}

static void
solve_grouping(Instance *instance, void *state)
{
	Grouping *grouping = state;
	Entities entities = find_entities(instance, grouping->links);

	foreach_ptr(RuleLinks, links, grouping->links)
		if (links->rule->dedup != NULL)
			note_masters(&entities, linitial(links->plans));
	grouping->visit(&entities, grouping->state);
}

Job
entities_job(const RuleSet *ruleset, const List *rules, VisitEntities visit, void *state)
{
	Grouping *grouping = new_object(Grouping);

	*grouping = (Grouping){.rules = rules, .visit = visit, .state = state};
	return (Job){.ruleset = ruleset,
	             .rules = rules,
	             .with_keys = true,
	             .plan = plan_grouping,
	             .solve = solve_grouping,
	             .state = grouping};
}

/* Notes every row of the relation but the least of each entity. */
static void
collect_duplicates(const Entities *entities, void *state)
{
	Duplicates *duplicates = state;
	Table *table = instance_table(entities->instance, duplicates->relid);
	uint32 first = first_member(entities->instance, table);
	uint32 *least = least_members(entities, first, first + table->nrows);

	for (uint32 row = 0; row < table->nrows; row++)
	{
		CHECK_FOR_INTERRUPTS();
		if (least[entities->sets.parent[first + row]] != first + row)
			tuplesort_putdatum(duplicates->ordinals, Int64GetDatum(table_ordinal(table, row)),
			                   false);
	}
}

Tuplesortstate *
duplicate_ordinals(const RuleSet *ruleset, const List *rules, const List *scope, Oid relid)
{
	Duplicates duplicates = {.relid = relid};
	Job job = entities_job(ruleset, rules, collect_duplicates, &duplicates);

	duplicates.ordinals = tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid, false,
	                                            work_mem, NULL, TUPLESORT_NONE);
	job.scope = scope;
	job_run(&job);
	tuplesort_performsort(duplicates.ordinals);
	return duplicates.ordinals;
}
