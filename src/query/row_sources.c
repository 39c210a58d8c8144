/*
 * row_sources.c
 *	  The functions from which generated SQL reads a rule's table.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "utils/lsyscache.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "base/text.h"
#include "query/choices.h"
#include "query/row_sources.h"
#include "resolve/outcome_reader.h"
#include "rules/group.h"
#include "rules/lost.h"
#include "scan/restriction.h"
#include "source/rows.h"
#include "source/stored_ruleset.h"

typedef struct Output
{
	ResultSet result;
	int ncolumns;
	bool *changeable; /* by column of the source */
	Datum *values;    /* by column of the result */
	bool *nulls;
	TieValue **tie_values; /* by column of the source, once read for this row */
} Output;

/* From DEMAND_CHOICES on. */
static const char *const demand_names[] = {"choices", "sound", "settled", "known", NULL};

const char *
demand_name(Demand demand)
{
	Assert(demand >= DEMAND_CHOICES && demand <= DEMAND_KNOWN);
	return demand_names[demand - DEMAND_CHOICES];
}

const char *
source_function(RowSourceKind kind)
{
	static const char *const names[] = {
		[VOTED_ROWS] = "voted_rows", [POSSIBLE_ROWS] = "possible_rows", [TIED_ROWS] = "tied_rows"};

	return names[kind];
}

static List *
add_column(List *layout, const Column *column, const char *suffix, Oid type)
{
	SourceColumn *added = new_object(SourceColumn);

	*added = (SourceColumn){.column = column, .suffix = suffix, .type = type};
	return lappend(layout, added);
}

List *
source_layout(const RuleSet *ruleset, const RowSource *source)
{
	TypeName *tie = makeTypeNameFromNameList(list_make2(makeString("mdclean"), makeString("tie")));
	List *layout = NIL;

	foreach_ptr(Column, column, source->columns)
	{
		bool changeable = ruleset_attribute_class(ruleset, *column) != NULL;

		layout = add_column(layout, column, "", get_atttype(column->relid, column->attnum));
		if (changeable && source->kind == VOTED_ROWS)
			layout = add_column(add_column(layout, column, "_votes", INT8OID), column, "_runner_up",
			                    INT8OID);
		if (changeable && source->kind == TIED_ROWS)
			layout = add_column(layout, column, "_tie", typenameTypeId(NULL, tie));
	}
	return source->kind == POSSIBLE_ROWS ? add_column(layout, NULL, "choices", BYTEAOID) : layout;
}

List *
source_outputs(const RuleSet *ruleset, const RowSource *source)
{
	List *outputs = NIL;

	foreach_ptr(SourceColumn, column, source_layout(ruleset, source))
		outputs = lappend(outputs, column->suffix[0] == '\0' ? (Column *) column->column : NULL);
	return outputs;
}

static inline void
set_cell(Output *output, int at, TupleTableSlot *slot, const Outcome *outcomes, int column)
{
	NullableDatum cell;

	slot_getallattrs(slot);
	cell = outcome_value(&outcomes[column],
	                     (NullableDatum){slot->tts_values[column], slot->tts_isnull[column]});
	output->values[at] = cell.value;
	output->nulls[at] = cell.isnull;
}

static inline void
emit(const Output *output)
{
	tuplestore_putvalues(output->result.tuples, output->result.desc, output->values, output->nulls);
}

static void
add_voted_row(void *state, TupleTableSlot *slot, const Outcome *outcomes)
{
	Output *output = state;

	for (int i = 0, at = 0; i < output->ncolumns; i++)
	{
		set_cell(output, at++, slot, outcomes, i);
		if (!output->changeable[i])
			continue;
		output->values[at++] = Int64GetDatum(outcomes[i].votes);
		output->values[at++] = Int64GetDatum(outcomes[i].runner_up);
	}
	emit(output);
}

static void
add_certain_row(void *state, TupleTableSlot *slot, const Outcome *outcomes)
{
	Output *output = state;

	for (int i = 0; i < output->ncolumns; i++)
	{
		if (output->changeable[i] && outcomes[i].votes <= outcomes[i].runner_up)
			return;
		set_cell(output, i, slot, outcomes, i);
	}
	emit(output);
}

static void
add_tied_row(void *state, TupleTableSlot *slot, const Outcome *outcomes)
{
	Output *output = state;
	Tie none = {0};

	SET_VARSIZE(&none, offsetof(Tie, values));
	for (int i = 0, at = 0; i < output->ncolumns; i++)
	{
		set_cell(output, at++, slot, outcomes, i);
		if (output->changeable[i])
			output->values[at++] =
				PointerGetDatum(outcomes[i].tie != NULL ? outcomes[i].tie : &none);
	}
	emit(output);
}

/* The choices made for a row so far, as the result's last column has them. */
typedef struct Chosen
{
	bytea *literals;
	int count;
} Chosen;

static void add_alternatives(Output *output, const Outcome *outcomes, int column, Chosen chosen);

static Chosen
with_literal(Chosen chosen, Literal literal)
{
	memcpy(VARDATA(chosen.literals) + chosen.count * sizeof(Literal), &literal, sizeof(Literal));
	return (Chosen){.literals = chosen.literals, .count = chosen.count + 1};
}

static bool
contradicts(Chosen chosen, Literal literal)
{
	for (int i = 0; i < chosen.count; i++)
	{
		Literal made;

		memcpy(&made, VARDATA(chosen.literals) + i * sizeof(Literal), sizeof(Literal));
		if (made.choice == literal.choice)
			return made.alternative != literal.alternative;
	}
	return false;
}

/* Sets a tied cell and goes on to the next.  A fresh value comes once with each stand-in. */
static void
add_value(Output *output, const Outcome *outcomes, int column, Chosen chosen, const TieValue *value)
{
	for (int high = 0; high <= value->is_fresh; high++)
	{
		if (value->is_fresh && contradicts(chosen, stand_in_literal(high)))
			continue;
		output->values[column] = value->as[high].value;
		output->nulls[column] = value->as[high].isnull;
		add_alternatives(output, outcomes, column + 1,
		                 value->is_fresh ? with_literal(chosen, stand_in_literal(high)) : chosen);
	}
}

/*
 * Emits the row once for each way to break the ties from this column on.  The cells before it are
 * set, under these choices.
 */
static void
add_alternatives(Output *output, const Outcome *outcomes, int column, Chosen chosen)
{
	const Tie *tie;
	TieValue *values;

	while (column < output->ncolumns && outcomes[column].tie == NULL)
		column++;
	if (column == output->ncolumns)
	{
		SET_VARSIZE(chosen.literals, VARHDRSZ + chosen.count * sizeof(Literal));
		output->values[column] = PointerGetDatum(chosen.literals);
		emit(output);
		return;
	}
	check_stack_depth();
	tie = outcomes[column].tie;
	if (output->tie_values[column] == NULL)
		output->tie_values[column] = tie_values(tie);
	values = output->tie_values[column];
	for (int32 alternative = 0; alternative < tie->nalternatives; alternative++)
	{
		Literal literal = {
			.choice = tie->choice, .alternative = alternative, .nalternatives = tie->nalternatives};

		CHECK_FOR_INTERRUPTS();
		if (!contradicts(chosen, literal))
			add_value(output, outcomes, column, with_literal(chosen, literal),
			          &values[alternative]);
	}
}

static bool
is_first_of_its_choice(const Outcome *outcomes, int column)
{
	for (int i = 0; i < column; i++)
		if (outcomes[i].tie != NULL && outcomes[i].tie->choice == outcomes[column].tie->choice)
			return false;
	return true;
}

static void
add_possible_rows(void *state, TupleTableSlot *slot, const Outcome *outcomes)
{
	Output *output = state;
	double combinations = 1;
	int nties = 0;

	for (int i = 0; i < output->ncolumns; i++)
	{
		set_cell(output, i, slot, outcomes, i);
		output->tie_values[i] = NULL;
		if (outcomes[i].tied && outcomes[i].tie == NULL)
			return;
		if (outcomes[i].tie != NULL && is_first_of_its_choice(outcomes, i))
			combinations *= outcomes[i].tie->nalternatives;
		nties += outcomes[i].tied;
	}
	if (nties > 1 && combinations > mdclean_search_budget)
		report_search_budget("combining the ties of one row");

	/* A fresh value adds a literal. */
	add_alternatives(output, outcomes, 0,
	                 (Chosen){.literals = palloc(VARHDRSZ + (Size) 2 * nties * sizeof(Literal))});
}

static void
require_layout(TupleDesc desc, const List *layout)
{
	bool same = desc->natts == list_length(layout);

	for (int i = 0; same && i < desc->natts; i++)
	{
		const SourceColumn *wanted = list_nth(layout, i);
		int32 typmod = TupleDescAttr(desc, i)->atttypmod;

		same = TupleDescAttr(desc, i)->atttypid == wanted->type &&
		       (typmod == -1 ||
		        (wanted->suffix[0] == '\0' && typmod == column_var(*wanted->column, 1)->vartypmod));
	}
	if (!same)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		        errmsg("the column definition list does not fit the table and its rules"),
		        errhint("If the rules or the table have changed, call mdclean.rewrite() again."));
}

static void
require_decided_by_votes(const RuleSet *ruleset, const List *columns)
{
	foreach_ptr(RuleGroup, group, groups_changing(ruleset, columns))
		if (group->exactness == NOT_EXACT)
			ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			        errmsg("votes alone do not decide the columns that rules %s change",
			               rules_label(group->rules)),
			        errhint("If the rules have changed, call mdclean.rewrite() again."));
}

void
return_source_rows(FunctionCallInfo fcinfo, const RuleSet *ruleset, const RowSource *source,
                   Oid reader)
{
	static const OutcomeReceiver receivers[] = {[VOTED_ROWS] = add_voted_row,
	                                            [POSSIBLE_ROWS] = add_possible_rows,
	                                            [TIED_ROWS] = add_tied_row,
	                                            [CERTAIN_ROWS] = add_certain_row};
	List *layout = source_layout(ruleset, source);
	List *outputs = source_outputs(ruleset, source);
	bool by_votes = source->kind == VOTED_ROWS || source->kind == CERTAIN_ROWS;
	Output *output = new_object(Output);

	*output = (Output){.result = result_begin(fcinfo),
	                   .ncolumns = 0,
	                   .changeable = new_array(bool, list_length(source->columns)),
	                   .values = new_array(Datum, list_length(layout)),
	                   .nulls = new_zeroed_array(bool, list_length(layout)),
	                   .tie_values = new_array(TieValue *, list_length(source->columns))};
	require_layout(output->result.desc, layout);
	if (by_votes)
		require_decided_by_votes(ruleset, source->columns);
	foreach_ptr(Column, column, source->columns)
	{
		require_not_generated(ruleset, *column);
		output->changeable[output->ncolumns++] = ruleset_attribute_class(ruleset, *column) != NULL;
	}
	read_outcomes(
		&(OutcomeReader){
			.ruleset = ruleset,
			.relid = source->relid,
			.columns = source->columns,
			.wanted = {.detail = by_votes ? DETAIL_VOTES : DETAIL_TIES,
	                   .demand = source->kind == POSSIBLE_ROWS
	                                 ? source->demand
	                                 : Max(source->demand, DEMAND_SETTLED),
	                   .restrictions = restrictions_of_call(fcinfo, ruleset, outputs),
	                   .partitions = source->partitions,
	                   .value_restrictions =
	                       by_votes ? value_restrictions_of_call(fcinfo, ruleset, outputs) : NIL,
	                   .stream = stream_of_call(fcinfo)},
			.receive = receivers[source->kind],
			.state = output},
		reader);
}

static Datum
return_for_caller(FunctionCallInfo fcinfo, RowSourceKind kind)
{
	const RuleSet *ruleset = ruleset_for_reading(required_text_arg(fcinfo, 2, "ruleset"));
	RowSource source = {.kind = kind,
	                    .relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation"))};
	int partitions = kind == VOTED_ROWS ? 3 : 4; /* voted_rows() takes no demand */

	if (!PG_ARGISNULL(partitions))
		foreach_ptr(char, oid, array_to_strings(PG_GETARG_DATUM(partitions), "partitions"))
			source.partitions = lappend_oid(source.partitions, atooid(oid));
	if (kind != VOTED_ROWS)
		source.demand = DEMAND_CHOICES + choice_arg(fcinfo, 3, "demand", demand_names);
	require_no_lost_rule(ruleset, source.relid);
	ruleset_require_relation(ruleset, source.relid);
	source.columns = columns_named(source.relid,
	                               array_to_strings(required_arg(fcinfo, 1, "columns"), "columns"));
	if (source.columns == NIL)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("argument \"columns\" is empty"), errhint("Name at least one column."));
	return_source_rows(fcinfo, ruleset, &source, GetUserId());
	return (Datum) 0;
}

SQL_FUNCTION(mdclean_voted_rows)
{
	return return_for_caller(fcinfo, VOTED_ROWS);
}

SQL_FUNCTION(mdclean_possible_rows)
{
	return return_for_caller(fcinfo, POSSIBLE_ROWS);
}

SQL_FUNCTION(mdclean_tied_rows)
{
	return return_for_caller(fcinfo, TIED_ROWS);
}
