/*
 * largest.c
 *	  The largest classes that each rule helps to build, and the values behind them.
 */
#include "postgres.h"

#include "lib/qunique.h"
#include "miscadmin.h"
#include "utils/builtins.h"

#include "base/memory.h"
#include "base/text.h"
#include "closure/largest.h"

LargestClasses *
largest_classes_create(const RuleSet *ruleset, int64 min_rows)
{
	LargestClasses *largest = new_object(LargestClasses);

	*largest = (LargestClasses){
		.ruleset = ruleset,
		.min_rows = min_rows,
		.of_rule = huge_alloc(list_length(ruleset->rules), sizeof(*largest->of_rule), true)};
	return largest;
}

/* What the plan compares in a left row. */
static List *
compared_inputs(const JoinPlan *plan)
{
	List *inputs = NIL;

	foreach_ptr(Predicate, predicate, plan->predicates)
		if (predicate->operands[LEFT] != NULL)
			inputs = list_append_unique_ptr(inputs, predicate->operands[LEFT]);
	return inputs != NIL ? inputs : plan->pair_inputs[LEFT];
}

static int
compare_rows(const void *a, const void *b, void *inputs)
{
	foreach_ptr(Input, input, (List *) inputs)
	{
		Code x = input->canonical[*(const uint32 *) a];
		Code y = input->canonical[*(const uint32 *) b];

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
goes_before(LargeClass a, LargeClass b)
{
	if (a.rows != b.rows || a.holders != b.holders)
		return a.rows != b.rows ? a.rows > b.rows : a.holders > b.holders;
	return strcmp(a.value, b.value) < 0;
}

static void
find_commonest(List *inputs, uint32 *rows, uint32 count, LargeClass *set)
{
	qsort_interruptible(rows, count, sizeof(uint32), compare_rows, inputs);
	for (uint32 first = 0, end = 0; first < count; first = end)
	{
		LargeClass run = {.rows = set->rows};

		CHECK_FOR_INTERRUPTS();
		while (end < count && compare_rows(&rows[first], &rows[end], inputs) == 0)
			end++;
		run.holders = end - first;
		if (run.holders >= set->holders && (run.value = values_text(inputs, rows[first])) != NULL &&
		    goes_before(run, *set))
			*set = run;
	}
}

static int
compare_numbers(const void *a, const void *b, void *unused)
{
	return (*(const uint32 *) a > *(const uint32 *) b) -
	       (*(const uint32 *) a < *(const uint32 *) b);
}

/* The rows that the class has in a table, each once, though it may have several of their cells. */
static Members
rows_in_table(const Tally *tally, const Table *table)
{
	Members rows = {.at = new_array(uint32, tally->nmembers)};

	for (uint32 i = 0; i < tally->nmembers; i++)
		if (cell_at(tally->cells, tally->members[i]).column->table == table)
			rows.at[rows.count++] = cell_at(tally->cells, tally->members[i]).row;
	qsort_interruptible(rows.at, rows.count, sizeof(uint32), compare_numbers, NULL);
	rows.count = qunique_arg(rows.at, rows.count, sizeof(uint32), compare_numbers, NULL);
	return rows;
}

static int64
count_rows(const Tally *tally)
{
	int64 count = 0;

	if (tally->cells->ncolumns == 1)
		return tally->nmembers;
	foreach_ptr(Table, table, tally->cells->columns[0].table->instance->tables)
		count += rows_in_table(tally, table).count;
	return count;
}

/* Every link ends in a right row that is not the root of its set. */
static bool
links_rows_of(const RuleLinks *rule, const Tally *tally)
{
	const Links *links = &rule->links;

	if (columns_common(rule->rule->writes, tally->cells->attributes->columns) == NIL)
		return false;
	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);
		uint32 member = links->right_offset + cell.row;

		if (cell.column->column.relid == rule->rule->relids[RIGHT] &&
		    links->sets.parent[member] != member)
			return true;
	}
	return false;
}

/* The same rows come once for each matched column, and have the same commonest value each time. */
static void
insert_class(LargeClass *ranking, LargeClass new_class, MemoryContext memory)
{
	int place = 0;

	while (place < LARGEST_CLASSES - 1 && ranking[place].rows > 0 &&
	       strcmp(ranking[place].value, new_class.value) != 0)
		place++;
	if (!goes_before(new_class, ranking[place]))
		return;
	if (ranking[place].rows > 0)
		pfree(ranking[place].value);
	for (; place > 0 && goes_before(new_class, ranking[place - 1]); place--)
		ranking[place] = ranking[place - 1];
	ranking[place] = new_class;
	ranking[place].value = MemoryContextStrdup(memory, new_class.value);
}

void
note_class_size(LargestClasses *largest, const Tally *tally)
{
	int64 rows = tally->nmembers >= largest->min_rows ? count_rows(tally) : 0;

	if (rows < largest->min_rows)
		return;
	Assert(tally->cells->links != NIL);
	foreach_ptr(RuleLinks, rule, tally->cells->links)
	{
		LargeClass *ranking =
			largest->of_rule[pointer_position(largest->ruleset->rules, rule->rule)];
		LargeClass found = {.rows = rows, .value = ""};
		Members left;

		if (rows < ranking[LARGEST_CLASSES - 1].rows || !links_rows_of(rule, tally))
			continue;
		left = rows_in_table(tally, ((JoinPlan *) linitial(rule->plans))->tables[LEFT]);
		foreach_ptr(JoinPlan, plan, rule->plans)
			find_commonest(compared_inputs(plan), left.at, left.count, &found);
		insert_class(ranking, found, GetMemoryChunkContext(largest));
	}
}
