/*
 * sources.c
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
#include "closure/outcomes.h"
#include "query/choices.h"
#include "query/sources.h"

typedef struct Output
{
	ResultSet result;
	int ncolumns;
	bool *changeable; /* by column of the source */
	Datum *values;    /* by column of the result */
	bool *nulls;
} Output;

const char *
source_function(SourceKind kind)
{
	static const char *const names[] = {"voted_rows", "possible_rows", "tied_rows"};

	return names[kind];
}

static List *
add_column(List *layout, const Column *column, const char *suffix, Oid type)
{
	SourceColumn *added = new_object(SourceColumn);

	*added = (SourceColumn){column, suffix, type};
	return lappend(layout, added);
}

List *
source_layout(const RuleSet *ruleset, const Source *source)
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

static inline void
set_cell(Output *output, int at, TupleTableSlot *slot, const Outcome *outcomes, int column)
{
	slot_getallattrs(slot);
	output->nulls[at] = slot->tts_isnull[column] && !outcomes[column].has_leader;
	output->values[at] =
		outcomes[column].has_leader ? outcomes[column].leader : slot->tts_values[column];
}

static inline void
emit(const Output *output)
{
	tuplestore_putvalues(output->result.store, output->result.desc, output->values, output->nulls);
}

static void
add_voted_row(void *state, TupleTableSlot *slot, const Outcome *outcomes, int64 ordinal)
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
add_tied_row(void *state, TupleTableSlot *slot, const Outcome *outcomes, int64 ordinal)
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

/* The cells before column are set, under these choices. */
static void
add_alternatives(Output *output, const Outcome *outcomes, int column, bytea *choices, int nchosen)
{
	const Tie *tie;
	Datum *values;

	while (column < output->ncolumns && outcomes[column].tie == NULL)
		column++;
	if (column == output->ncolumns)
	{
		SET_VARSIZE(choices, VARHDRSZ + nchosen * sizeof(Literal));
		output->values[column] = PointerGetDatum(choices);
		emit(output);
		return;
	}
	check_stack_depth();
	tie = outcomes[column].tie;
	values = tie_values(tie);
	for (int32 alternative = 0; alternative < tie->nalternatives; alternative++)
	{
		Literal literal = {tie->choice, alternative, tie->nalternatives};

		CHECK_FOR_INTERRUPTS();
		memcpy(VARDATA(choices) + nchosen * sizeof(Literal), &literal, sizeof(Literal));
		output->values[column] = values[alternative];
		add_alternatives(output, outcomes, column + 1, choices, nchosen + 1);
	}
}

static void
add_possible_rows(void *state, TupleTableSlot *slot, const Outcome *outcomes, int64 ordinal)
{
	Output *output = state;
	double combinations = 1;
	int nties = 0;

	for (int i = 0; i < output->ncolumns; i++)
	{
		set_cell(output, i, slot, outcomes, i);
		if (outcomes[i].tie == NULL)
			continue;
		combinations *= outcomes[i].tie->nalternatives;
		nties++;
	}
	if (nties > 1 && combinations > mdclean_search_budget)
		report_search_budget("combining the ties of one row");
	add_alternatives(output, outcomes, 0, palloc(VARHDRSZ + nties * sizeof(Literal)), 0);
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

void
return_source_rows(FunctionCallInfo fcinfo, const RuleSet *ruleset, const Source *source,
                   Oid reader)
{
	static const OutcomeReceiver receivers[] = {add_voted_row, add_possible_rows, add_tied_row};
	List *layout = source_layout(ruleset, source);
	Output output = {result_begin(fcinfo), 0, new_array(bool, list_length(source->columns)),
	                 new_array(Datum, list_length(layout)),
	                 new_zeroed_array(bool, list_length(layout))};

	require_layout(output.result.desc, layout);
	foreach_ptr(Column, column, source->columns)
	{
		require_not_generated(ruleset, *column);
		output.changeable[output.ncolumns++] = ruleset_attribute_class(ruleset, *column) != NULL;
	}
	read_outcomes(ruleset, source->relid, source->columns, reader,
	              source->kind == VOTED_ROWS ? DETAIL_VOTES : DETAIL_TIES, receivers[source->kind],
	              &output);
}

static Datum
return_for_caller(FunctionCallInfo fcinfo, SourceKind kind)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 2, "ruleset"));
	Source source = {kind, DatumGetObjectId(required_arg(fcinfo, 0, "relation"))};

	ruleset_require_relation(ruleset, source.relid);
	foreach_ptr(char, name, array_to_strings(required_arg(fcinfo, 1, "columns"), "columns"))
		source.columns = columns_add(source.columns, column_named(source.relid, name));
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
