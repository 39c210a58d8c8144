/*
 * explain_match.c
 *	  Finds a shortest chain of links between two rows.
 *
 * A breadth-first search within the first row's entity: each level joins the rows last reached with
 * those not reached yet.  The former start as one set, so the join reports each new row once.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/text.h"
#include "closure/entities.h"
#include "report/entity_chain.h"
#include "rules/load.h"
#include "scan/job.h"
#include "source/access.h"
#include "source/links.h"

#define NOWHERE PG_UINT32_MAX

/* How a row was reached. */
typedef struct Arrival
{
	uint32 distance; /* NOWHERE if it has not been */
	uint32 from;
	const Rule *rule;
	Side side; /* of this row in the rule */
} Arrival;

typedef struct Trace
{
	const List *rules;
	Oid relid;
	const char *row_ids[2];
	bool exists[2];
	ResultSet result;

	Instance *instance;
	List *links;     /* RuleLinks */
	uint32 nmembers; /* of the entity */
	uint32 *members;
	Arrival *arrivals; /* by member of the instance */
	Arrival arriving;  /* what the running join's links amount to */
	bool moved;
} Trace;

static void
plan_trace(Instance *instance, void *state)
{
	Trace *trace = state;

	trace->instance = instance;
	trace->links = rule_links_plan(instance, trace->rules, false);
	foreach_ptr(Rule, rule, trace->rules)
		foreach_ptr(Column, column, rule->scanned)
			table_input(instance_table(instance, column->relid), (Expr *) column_var(*column, 1));
}

static uint32
first_of_side(const Trace *trace, const Rule *rule, Side side)
{
	return first_member(trace->instance, instance_table(trace->instance, rule->relids[side]));
}

/* Told of each link that reaches a new row. */
static void
arrive(void *state, uint32 left_row, uint32 right_row)
{
	Trace *trace = state;
	Arrival arrival = trace->arriving;
	uint32 ends[] = {first_of_side(trace, arrival.rule, LEFT) + left_row,
	                 first_of_side(trace, arrival.rule, RIGHT) + right_row};

	arrival.from = ends[!arrival.side];
	trace->arrivals[ends[arrival.side]] = arrival;
	trace->moved = true;
}

/*
 * The rows of the entity in one table that are this far from the start, or with NOWHERE not
 * reached.
 */
static JoinRows
rows_at(const Trace *trace, const Table *table, uint32 distance)
{
	uint32 *rows = new_array(uint32, trace->nmembers);
	uint32 count = 0;

	for (uint32 i = 0; i < trace->nmembers; i++)
	{
		TableRow row = member_row(trace->instance, trace->members[i]);

		if (row.table == table && trace->arrivals[trace->members[i]].distance == distance)
			rows[count++] = row.row;
	}
	return (JoinRows){count, rows};
}

/* Reaches the rows on one side of an arm that link with a row at this distance on the other. */
static void
advance_through(Trace *trace, JoinPlan *plan, Side side, uint32 distance)
{
	Links links = links_create(trace->instance, plan->rule, true);
	uint32 offset = side == LEFT ? links.right_offset : 0;
	JoinRows rows[2];

	rows[!side] = rows_at(trace, plan->tables[!side], distance);
	rows[side] = rows_at(trace, plan->tables[side], NOWHERE);
	for (uint32 i = 1; i < rows[!side].count; i++)
		union_find_unite(&links.sets, offset + rows[!side].rows[0], offset + rows[!side].rows[i]);
	trace->arriving =
		(Arrival){.distance = distance + 1, .from = NOWHERE, .rule = plan->rule, .side = side};
	links.on_link = arrive;
	links.state = trace;
	join_plan_run(plan, rows, &links);
}

static void
search(Trace *trace, uint32 start, uint32 goal)
{
	MemoryContext per_level = new_context("mdclean level");
	MemoryContext caller = MemoryContextSwitchTo(per_level);

	trace->arrivals[start].distance = 0;
	trace->moved = true;
	for (uint32 distance = 0; trace->moved && trace->arrivals[goal].distance == NOWHERE; distance++)
	{
		trace->moved = false;
		foreach_ptr(RuleLinks, rule, trace->links)
			foreach_ptr(JoinPlan, plan, rule->plans)
			{
				advance_through(trace, plan, RIGHT, distance);
				advance_through(trace, plan, LEFT, distance);
				MemoryContextReset(per_level);
			}
	}
	MemoryContextSwitchTo(caller);
}

/* The values that the rule's condition reads in the two rows. */
static char *
evidence(const Rule *rule, const TableRow rows[2])
{
	List *facts = NIL;

	for (Side side = LEFT; side <= RIGHT; side++)
		foreach_ptr(
			Column, column,
			columns_common(columns_read((Node *) rule->condition, 1 + side, rule->relids[side]),
		                   rule->scanned))
		{
			Input *input = table_input(rows[side].table, (Expr *) column_var(*column, 1));
			char *value = dictionary_text(input->dictionary, input->codes[rows[side].row]);

			facts = lappend(facts, psprintf("%s.%s = %s", side == LEFT ? "l" : "r",
			                                quote_identifier(column_name(*column)),
			                                value != NULL ? quote_literal_cstr(value) : "NULL"));
		}
	return join_strings(facts, ", ");
}

/* The search ran from the second row, so following it back goes from the first. */
static void
return_chain(const Trace *trace, uint32 member)
{
	for (int32 step = 1; trace->arrivals[member].distance > 0; step++)
	{
		const Arrival *arrival = &trace->arrivals[member];
		bool on_left = arrival->side == LEFT;
		TableRow rows[] = {member_row(trace->instance, on_left ? member : arrival->from),
		                   member_row(trace->instance, on_left ? arrival->from : member)};
		Row row = {0};

		put_datum(&row, Int32GetDatum(step));
		put_text(&row, arrival->rule->name);
		for (Side side = LEFT; side <= RIGHT; side++)
			put_text(&row, table_row_id(rows[side].table, rows[side].row));
		put_text(&row, evidence(arrival->rule, rows));
		result_add(&trace->result, &row);
		member = arrival->from;
	}
}

/* The members that have the two row ids; NOWHERE for one that is not in this batch. */
static void
find_ends(Trace *trace, uint32 ends[2])
{
	Table *table = instance_table(trace->instance, trace->relid);
	MemoryContext per_row = new_context("mdclean row id");
	MemoryContext caller = MemoryContextSwitchTo(per_row);

	ends[0] = ends[1] = NOWHERE;
	for (uint32 row = 0; row < table->nrows; row++)
	{
		char *row_id = table_row_id(table, row);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < 2; i++)
			if (strcmp(row_id, trace->row_ids[i]) == 0)
			{
				ends[i] = first_member(trace->instance, table) + row;
				trace->exists[i] = true;
			}
		MemoryContextReset(per_row);
	}
	MemoryContextSwitchTo(caller);
}

static void
solve_trace(Instance *instance, void *state)
{
	Trace *trace = state;
	Entities entities;
	uint32 ends[2];

	find_ends(trace, ends);
	if (ends[0] == NOWHERE || ends[1] == NOWHERE)
		return;
	entities = find_entities(instance, trace->links);
	if (entities.sets.parent[ends[0]] != entities.sets.parent[ends[1]])
		return;
	trace->members = new_array(uint32, entities.sets.size);
	trace->arrivals = new_array(Arrival, entities.sets.size);
	for (uint32 member = 0; member < entities.sets.size; member++)
	{
		trace->arrivals[member].distance = NOWHERE;
		if (entities.sets.parent[member] == entities.sets.parent[ends[0]])
			trace->members[trace->nmembers++] = member;
	}
	search(trace, ends[1], ends[0]);
	return_chain(trace, ends[0]);
}

SQL_FUNCTION(mdclean_explain_match)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 3, "ruleset"));
	Trace trace = {
		.relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation")),
		.row_ids = {required_text_arg(fcinfo, 1, "row_a"), required_text_arg(fcinfo, 2, "row_b")},
		.result = result_begin(fcinfo)};
	const Rule *stored = deduplicating_rule(ruleset, trace.relid);

	ruleset_require_relation(ruleset, trace.relid);
	trace.rules = rules_reaching(ruleset->rules, trace.relid);

	require_readable_links(ruleset, trace.rules, true);
	if (stored != NULL && explain_stored_match(stored->dedup, trace.row_ids, &trace.result))
		return (Datum) 0;
	read_links(&(Job){.ruleset = ruleset,
	                  .rules = trace.rules,
	                  .with_keys = true,
	                  .plan = plan_trace,
	                  .solve = solve_trace,
	                  .state = &trace,
	                  .names_pairs = true});
	for (int i = 0; i < 2; i++)
		if (!trace.exists[i])
			ereport(ERROR, errcode(ERRCODE_NO_DATA_FOUND),
			        errmsg("relation \"%s\" has no row %s", get_rel_name(trace.relid),
			               trace.row_ids[i]),
			        errhint("Give the row's id as mdclean.entities() shows it."));
	return (Datum) 0;
}
