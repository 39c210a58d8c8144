/*
 * profile.c
 *	  What each rule costs and links.
 *
 * The commonest accident is a placeholder or a loose threshold that chains many rows together.  It
 * shows as a large set, and the commonest value in that set says which of the two it was.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "portability/instr_time.h"
#include "utils/array.h"
#include "utils/builtins.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "closure/job.h"
#include "closure/partitions.h"
#include "closure/profile.h"
#include "rules/group.h"
#include "rules/rights.h"

typedef struct Profile
{
	const Rule *rule;
	RuleLinks *links;
	char *strategy;
	int64 pairs_compared;
	int64 merges;
	LargestSets largest;
} Profile;

/* What the plan compares in a left row. */
static List *
compared_inputs(const JoinPlan *plan)
{
	List *inputs = NIL;

	foreach_ptr(Step, step, plan->steps)
		if (step->operands[LEFT] != NULL)
			inputs = list_append_unique_ptr(inputs, step->operands[LEFT]);
	return inputs != NIL ? inputs : plan->test_inputs[LEFT];
}

static int
compare_rows(const void *a, const void *b, void *inputs)
{
	foreach_ptr(Input, input, (List *) inputs)
	{
		Code x = input->pooled[*(const uint32 *) a];
		Code y = input->pooled[*(const uint32 *) b];

		if (x != y)
			return x < y ? -1 : 1;
	}
	return 0;
}

/* NULL if a value is NULL, and so links nothing. */
static char *
values_text(const List *inputs, uint32 row)
{
	List *values = NIL;

	foreach_ptr(Input, input, inputs)
	{
		if (input->codes[row] == NULL_CODE)
			return NULL;
		values = lappend(values,
		                 quote_literal_cstr(dictionary_text(input->dictionary, input->codes[row])));
	}
	return join_strings(values, ", ");
}

static bool
goes_before(LargeSet a, LargeSet b)
{
	if (a.rows != b.rows || a.holders != b.holders)
		return a.rows != b.rows ? a.rows > b.rows : a.holders > b.holders;
	return strcmp(a.value, b.value) < 0;
}

static void
find_commonest(List *inputs, uint32 *rows, uint32 count, LargeSet *set)
{
	qsort_interruptible(rows, count, sizeof(uint32), compare_rows, inputs);
	for (uint32 first = 0, end = 0; first < count; first = end)
	{
		LargeSet run = {set->rows};

		CHECK_FOR_INTERRUPTS();
		while (end < count && compare_rows(&rows[first], &rows[end], inputs) == 0)
			end++;
		run.holders = end - first;
		if (run.holders >= set->holders && (run.value = values_text(inputs, rows[first])) != NULL &&
		    goes_before(run, *set))
			*set = run;
	}
}

static void
note_set(LargestSets *largest, const RuleLinks *links, uint32 *members, uint32 count)
{
	LargeSet set = {count, ""};
	uint32 nleft = 0;
	int place = LARGEST_SETS;

	while (nleft < count &&
	       (links->links.right_offset == 0 || members[nleft] < links->links.right_offset))
		nleft++;

	/* On one table, a row is a member once for each side. */
	if (links->rule->relids[LEFT] == links->rule->relids[RIGHT])
		set.rows = Max(nleft, count - nleft);
	foreach_ptr(JoinPlan, plan, links->plans)
		find_commonest(compared_inputs(plan), members, nleft, &set);
	while (place > 0 && goes_before(set, largest->sets[place - 1]))
		place--;
	if (place == LARGEST_SETS)
		return;
	memmove(&largest->sets[place + 1], &largest->sets[place],
	        (LARGEST_SETS - 1 - place) * sizeof(LargeSet));
	largest->sets[place] = set;
	largest->sets[place].value = MemoryContextStrdup(largest->memory, set.value);
}

void
note_largest_sets(LargestSets *largest, const RuleLinks *links, int64 min_rows)
{
	MemoryContext memory = new_context("mdclean largest sets");
	MemoryContext caller = MemoryContextSwitchTo(memory);
	MemoryContext per_set = new_context("mdclean set");
	UnionFind flattened = links->links.sets;
	SetList sets = list_sets(&flattened, NULL);

	MemoryContextSwitchTo(per_set);
	for (uint32 i = 0; i < sets.count; i++)
	{
		uint32 size = sets.starts[i + 1] - sets.starts[i];

		CHECK_FOR_INTERRUPTS();
		if (size >= min_rows && size >= largest->sets[LARGEST_SETS - 1].rows)
			note_set(largest, links, sets.members + sets.starts[i], size);
		MemoryContextReset(per_set);
	}
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(memory);
}

static void
plan_profile(Instance *instance, void *state)
{
	Profile *profile = state;

	profile->links = linitial(rule_links_plan(instance, list_make1((Rule *) profile->rule), false));
}

static void
solve_profile(Instance *instance, void *state)
{
	Profile *profile = state;
	List *strategies = NIL;

	rule_links_run(profile->links, false);
	profile->pairs_compared += (int64) profile->links->links.pairs_compared;
	profile->merges += (int64) profile->links->links.merges;
	note_largest_sets(&profile->largest, profile->links, 2);
	foreach_ptr(JoinPlan, plan, profile->links->plans)
		strategies = lappend(strategies, join_plan_strategy(plan));
	profile->strategy =
		MemoryContextStrdup(profile->largest.memory, join_strings(strategies, "; "));
}

static void
put_largest_sets(Row *row, const LargestSets *largest)
{
	ArrayBuildState *holders = initArrayResult(INT8OID, CurrentMemoryContext, false);
	List *values = NIL;

	for (int i = 0; i < LARGEST_SETS && largest->sets[i].rows > 0; i++)
	{
		values = lappend(values, largest->sets[i].value);
		accumArrayResult(holders, Int64GetDatum(largest->sets[i].holders), false, INT8OID,
		                 CurrentMemoryContext);
	}
	put_int8(row, largest->sets[0].rows);
	put_datum(row, strings_to_array(values));
	put_datum(row, makeArrayResult(holders, CurrentMemoryContext));
}

static void
put_partitioning(Row *row, const RuleSet *ruleset, const Rule *rule)
{
	const RuleGroup *group = linitial(groups_changing(ruleset, rule->writes));
	Partitioning partitioning = partition_rules(ruleset, group->rules);

	put_bool(row, partitioning.obstacle == NULL);
	put_text(row, partitioning.obstacle != NULL
	                  ? partitioning.obstacle
	                  : psprintf("No class crosses partitions, so its group is solved in %d parts.",
	                             list_length(partitioning.scopes)));
}

SQL_FUNCTION(mdclean_profile)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 0, "ruleset"));
	ResultSet result = result_begin(fcinfo);

	foreach_ptr(RuleGroup, group, ruleset->groups)
		require_readable(ruleset, GetUserId(), group->columns);
	foreach_ptr(Rule, rule, ruleset->rules)
	{
		Profile profile = {rule, .largest = {CurrentMemoryContext}};
		instr_time start;
		instr_time elapsed;
		Row row = {0};

		INSTR_TIME_SET_CURRENT(start);
		job_run(&(Job){ruleset, list_make1(rule), false, plan_profile, solve_profile, &profile});
		INSTR_TIME_SET_CURRENT(elapsed);
		INSTR_TIME_SUBTRACT(elapsed, start);
		put_text(&row, rule->name);
		put_text(&row, profile.strategy);
		put_int8(&row, profile.pairs_compared);
		put_int8(&row, profile.merges);
		put_largest_sets(&row, &profile.largest);
		put_datum(&row, Float8GetDatum(INSTR_TIME_GET_MILLISEC(elapsed)));
		put_partitioning(&row, ruleset, rule);
		result_add(&result, &row);
	}
	return (Datum) 0;
}
