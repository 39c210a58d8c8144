/*
 * fields.c
 *	  What is known about a changeable cell, as plain columns that can be stored or sent.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/text.h"
#include "stored/fields.h"

List *
field_types(Column column)
{
	return list_concat(list_make5_oid(TEXTOID, INT8OID, BOOLOID, INT8OID, INT8OID),
	                   list_make4_oid(BOOLOID, column_base_type(column), INT8OID, TEXTARRAYOID));
}

void
put_outcome(Row *fields, const Outcome *outcome)
{
	put_int8(fields, outcome->votes);
	put_int8(fields, outcome->runner_up);
	put_bool(fields, outcome->tied);
	put_nullable(fields, outcome->winner, !outcome->has_winner);
}

FieldReader *
field_reader_create(const OutcomeReader *reader)
{
	FieldReader *fields = new_object(FieldReader);
	int ncolumns = list_length(reader->columns);

	*fields = (FieldReader){reader, new_zeroed_array(int, ncolumns),
	                        new_zeroed_array(Outcome, ncolumns), new_context("mdclean row")};
	return fields;
}

static TieValue
parse_alternative(Column column, Datum element, bool isnull)
{
	const char *marked = isnull ? "" : TextDatumGetCString(element);

	if (marked[0] == MARK_FRESH)
		return fresh_tie_value(column, pg_strtoint64(marked + 1));
	if (marked[0] == MARK_VALUE)
		return (TieValue){false, {{string_to_value(marked + 1, column_base_type(column), -1)}}};
	return (TieValue){false, {{0, true}}};
}

static const Tie *
tie_in_fields(Column column, const Datum *values, const bool *nulls)
{
	TieValue *alternatives;
	Datum *texts;
	bool *missing;
	int count;

	if (nulls[FIELD_ALTERNATIVES])
		report_large_tie(column);
	deconstruct_array(DatumGetArrayTypeP(values[FIELD_ALTERNATIVES]), TEXTOID, -1, false,
	                  TYPALIGN_INT, &texts, &missing, &count);
	if (count == 0 || count > MAX_ALTERNATIVES)
		report_large_tie(column);
	alternatives = new_array(TieValue, count);
	for (int i = 0; i < count; i++)
		alternatives[i] = parse_alternative(column, texts[i], missing[i]);
	return tie_of_values(get_atttype(column.relid, column.attnum),
	                     DatumGetInt64(values[FIELD_CHOICE]), count, alternatives);
}

static Outcome
outcome_in_fields(const FieldReader *fields, const TupleTableSlot *slot, int position)
{
	const Datum *values = slot->tts_values + fields->starts[position] - FIRST_OUTCOME_FIELD;
	const bool *nulls = slot->tts_isnull + fields->starts[position] - FIRST_OUTCOME_FIELD;
	bool with_tie = fields->reader->wanted.detail == DETAIL_TIES && !nulls[FIELD_CHOICE];

	if (nulls[FIELD_VOTES])
		return UNMATCHED_OUTCOME;
	return (Outcome){
		DatumGetBool(values[FIELD_TIED]),
		!nulls[FIELD_WINNER],
		values[FIELD_WINNER],
		DatumGetInt64(values[FIELD_VOTES]),
		DatumGetInt64(values[FIELD_RUNNER_UP]),
		with_tie ? tie_in_fields(column_nth(fields->reader->columns, position), values, nulls)
				 : NULL};
}

void
receive_row_with_fields(void *state, TupleTableSlot *slot, int64 ordinal)
{
	const FieldReader *fields = state;
	MemoryContext caller = MemoryContextSwitchTo(fields->per_row);

	slot_getallattrs(slot);
	for (int i = 0; i < list_length(fields->reader->columns); i++)
		if (fields->starts[i] > 0)
			fields->outcomes[i] = outcome_in_fields(fields, slot, i);
	fields->reader->receive(fields->reader->state, slot, fields->outcomes, ordinal);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(fields->per_row);
}
