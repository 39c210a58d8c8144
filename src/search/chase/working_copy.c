/*
 * working_copy.c
 *	  An instance whose cells can be changed.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/lsyscache.h"

#include "base/cast.h"
#include "closure/matched.h"
#include "search/chase/working_copy.h"
#include "search/stand_in.h"

/* An input that reads a changeable column. */
typedef struct Follower
{
	Input *input;
	List *columns; /* Column */
	List *fixed;   /* for each, its Input; NULL if it is changeable */
	ExprState *expr;
	TupleTableSlot *row;
	bool is_the_value; /* of its one column, code for code */

	/* With one column: by its spelling, 1 + the input's code, where that has been seen. */
	Code *known;
	uint32 nknown;
} Follower;

typedef struct WorkingColumn
{
	List *followers;
	bool needs_stand_in; /* plain comparisons judge a fresh value without one */
	Cast *to_column;
	Code *least_spellings;
	uint32 nspellings;
} WorkingColumn;

static WorkingColumn *
working_column(const WorkingCopy *working, const GroupColumn *column)
{
	return &working->columns[column - working->linkage->columns];
}

static Follower *
follower_of(const List *followers, const Input *input)
{
	foreach_ptr(Follower, follower, followers)
		if (follower->input == input)
			return follower;
	return NULL;
}

/* Makes the input a follower, if it reads a changeable column and is none yet. */
static void
follow(WorkingCopy *working, Table *table, Input *input)
{
	List *columns = input != NULL ? columns_read((Node *) input->expr, 1, table->relid) : NIL;
	Follower *follower;

	if (columns_common(columns, working->linkage->group->changeable) == NIL ||
	    follower_of(working->followers, input) != NULL)
		return;
	follower = new_object(Follower);
	*follower =
		(Follower){.input = input,
	               .columns = columns,
	               .fixed = NIL,
	               .expr = compile_over(input->expr, columns, NIL),
	               .row = MakeSingleTupleTableSlot(columns_row_type(columns), &TTSOpsVirtual)};
	working->followers = lappend(working->followers, follower);
	foreach_ptr(Column, read, columns)
	{
		const GroupColumn *column = linkage_column(working->linkage, *read);

		follower->fixed =
			lappend(follower->fixed,
		            column == NULL ? table_input(table, (Expr *) column_var(*read, 1)) : NULL);
		if (column == NULL)
			continue;
		working_column(working, column)->followers =
			lappend(working_column(working, column)->followers, follower);
		follower->is_the_value |= input == column->column->value;
	}
}

static void
follow_side(WorkingCopy *working, const JoinPlan *plan, Side side)
{
	follow(working, plan->tables[side], plan->filters[side]);
	foreach_ptr(Predicate, predicate, plan->predicates)
		follow(working, plan->tables[side], predicate->operands[side]);
	foreach_ptr(Input, input, plan->test_inputs[side])
		follow(working, plan->tables[side], input);
	foreach_ptr(Comparison, comparison, plan->arm->comparisons)
		foreach_ptr(Column, read, comparison->plain ? NIL : comparison->reads[side])
			if (linkage_column(working->linkage, *read) != NULL)
				working_column(working, linkage_column(working->linkage, *read))->needs_stand_in =
					true;
}

WorkingCopy *
working_plan(Instance *instance, const RuleGroup *group)
{
	WorkingCopy *working = new_object(WorkingCopy);

	working->linkage = linkage_plan(instance, group);
	working->columns = new_zeroed_array(WorkingColumn, working->linkage->ncolumns);
	working->evaluation = CreateStandaloneExprContext();
	foreach_ptr(RuleLinks, rule, working->linkage->links)
		foreach_ptr(JoinPlan, plan, rule->plans)
			for (Side side = LEFT; side <= RIGHT; side++)
				follow_side(working, plan, side);
	return working;
}

/* An input with the same codes that changes will not touch: a copy if it is a follower. */
static Input *
kept_as_it_is(const WorkingCopy *working, Input *input, uint32 nrows)
{
	Input *copy;

	if (follower_of(working->followers, input) == NULL)
		return input;
	copy = new_object(Input);
	*copy = *input;
	copy->codes = copy->canonical =
		memcpy(new_array(Code, nrows), input->codes, nrows * sizeof(Code));
	if (input->canonical != input->codes)
		copy->canonical = memcpy(new_array(Code, nrows), input->canonical, nrows * sizeof(Code));
	return copy;
}

static void
note_known_codes(Follower *follower, const CellColumn *column)
{
	follower->nknown = column->value->dictionary->count;
	follower->known = new_zeroed_array(Code, follower->nknown);
	for (uint32 row = 0; row < column->table->nrows; row++)
		follower->known[column->value->codes[row]] = 1 + follower->input->codes[row];
}

static void
begin_column(WorkingCopy *working, const GroupColumn *group_column)
{
	CellColumn *column = group_column->column;
	const AttributeClass *attributes = group_column->cells->attributes;
	uint32 nrows = column->table->nrows;
	bool one_input = column->original == column->value;

	memcpy(working->spellings + group_column->first, column->value->codes, nrows * sizeof(Code));
	column->value = kept_as_it_is(working, column->value, nrows);
	column->original = one_input ? column->value : kept_as_it_is(working, column->original, nrows);
	working_column(working, group_column)->to_column = cast_create(
		attributes->type, column->original->dictionary->type, -1, attributes->collation);
	foreach_ptr(Follower, follower, working_column(working, group_column)->followers)
		if (list_length(follower->columns) == 1 && !follower->is_the_value)
			note_known_codes(follower, column);
}

void
working_begin(WorkingCopy *working)
{
	Linkage *linkage = working->linkage;

	linkage_number(linkage);
	working->spellings = new_array(Code, linkage->count);
	working->moved = new_zeroed_array(bool, linkage->count);
	working->is_pending = new_zeroed_array(bool, linkage->count);
	working->pending = new_array(uint32, linkage->count);
	for (int i = 0; i < linkage->ncolumns; i++)
		begin_column(working, &linkage->columns[i]);
	foreach_ptr(RuleLinks, rule, linkage->links)
		rule_links_run(rule, linkage->two_sided);
}

void
working_set(WorkingCopy *working, uint32 cell, Code spelling)
{
	const GroupColumn *column = column_of_cell(working->linkage, cell);

	if (working->spellings[cell] == spelling)
		return;
	working->spellings[cell] = spelling;
	working->linkage->values[cell] =
		is_fresh(spelling) ? spelling : dictionary_canonical(column->cells->dictionary, spelling);
	if (working_column(working, column)->followers != NIL && !working->is_pending[cell])
	{
		working->is_pending[cell] = true;
		working->pending[working->npending++] = cell;
	}
}

static void
find_least_spellings(WorkingColumn *column, const Dictionary *dictionary)
{
	column->nspellings = dictionary->count;
	column->least_spellings = new_sequence(dictionary->count);
	for (Code code = 1; code < dictionary->count; code++)
	{
		Code *least = &column->least_spellings[dictionary->canonical[code]];

		CHECK_FOR_INTERRUPTS();
		if (*least != code && dictionary_compare_spellings(dictionary, code, *least) < 0)
			*least = code;
	}
}

Code
working_spelling(WorkingCopy *working, const GroupColumn *column, Code value)
{
	WorkingColumn *own = working_column(working, column);

	if (is_fresh(value) || column->cells->dictionary->canonical == NULL)
		return value;
	if (own->least_spellings == NULL)
	{
		MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(working));

		find_least_spellings(own, column->cells->dictionary);
		MemoryContextSwitchTo(caller);
	}
	return value < own->nspellings ? own->least_spellings[value] : value;
}

Classes
working_classes(const WorkingCopy *working)
{
	Classes classes = linkage_classes(working->linkage, false);

	link_matched_cells(working->linkage, &classes, false);
	return classes;
}

void
working_restore(WorkingCopy *working)
{
	for (int i = 0; i < working->linkage->ncolumns; i++)
	{
		const GroupColumn *column = &working->linkage->columns[i];
		const Code *originals = column->column->value->codes;

		for (uint32 row = 0; row < column->column->table->nrows; row++)
			if (working->spellings[column->first + row] != originals[row])
				working_set(working, column->first + row, originals[row]);
	}
}

void
working_hold(WorkingCopy *working, uint32 cell, Code value)
{
	const GroupColumn *column = column_of_cell(working->linkage, cell);
	const Input *original = column->column->value;
	uint32 row = cell - column->first;

	working_set(working, cell,
	            value == original->canonical[row] ? original->codes[row]
	                                              : working_spelling(working, column, value));
}

/*
 * In the column's type, but not held to its length or its domain: that is for the last value only.
 */
static NullableDatum
column_datum(const WorkingCopy *working, const GroupColumn *column, Code spelling)
{
	const WorkingColumn *own = working_column(working, column);

	if (spelling == NULL_CODE || (is_fresh(spelling) && !own->needs_stand_in))
		return (NullableDatum){0, true};
	if (is_fresh(spelling))
		return (NullableDatum){stand_in(column->column->column, fresh_name(spelling), true)};
	return (NullableDatum){cast_run(own->to_column, column->cells->dictionary->values[spelling])};
}

/* In the row as it is now, but for what the given column holds. */
static Code
evaluate(WorkingCopy *working, const Follower *follower, uint32 row, const GroupColumn *given,
         Code spelling)
{
	MemoryContext caller = MemoryContextSwitchTo(working->evaluation->ecxt_per_tuple_memory);
	TupleTableSlot *slot = ExecClearTuple(follower->row);
	NullableDatum value;
	Code code;

	for (int i = 0; i < list_length(follower->columns); i++)
	{
		const GroupColumn *column =
			linkage_column(working->linkage, column_nth(follower->columns, i));

		value = column == NULL
		            ? input_value(list_nth(follower->fixed, i), row)
		            : column_datum(working, column,
		                           column == given ? spelling
		                                           : working->spellings[column->first + row]);
		slot->tts_values[i] = value.value;
		slot->tts_isnull[i] = value.isnull;
	}
	working->evaluation->ecxt_scantuple = ExecStoreVirtualTuple(slot);
	value.value = ExecEvalExpr(follower->expr, working->evaluation, &value.isnull);
	code = dictionary_code(follower->input->dictionary, value);
	MemoryContextSwitchTo(caller);
	ResetExprContext(working->evaluation);
	return code;
}

/*
 * The input's code if the column held this spelling in this row.  Evaluates only what is not known.
 */
static Code
follower_code(WorkingCopy *working, Follower *follower, uint32 row, const GroupColumn *column,
              Code spelling)
{
	if (follower->is_the_value && !is_fresh(spelling))
		return spelling;
	if (spelling >= follower->nknown)
		return evaluate(working, follower, row, column, spelling);
	if (follower->known[spelling] == 0)
		follower->known[spelling] = 1 + evaluate(working, follower, row, column, spelling);
	return follower->known[spelling] - 1;
}

void
working_sync(WorkingCopy *working)
{
	for (uint32 i = 0; i < working->npending; i++)
	{
		uint32 cell = working->pending[i];
		const GroupColumn *column = column_of_cell(working->linkage, cell);
		uint32 row = cell - column->first;

		CHECK_FOR_INTERRUPTS();
		working->is_pending[cell] = false;
		foreach_ptr(Follower, follower, working_column(working, column)->followers)
		{
			Input *input = follower->input;
			Code code = follower_code(working, follower, row, column, working->spellings[cell]);

			working->moved[cell] |= input->codes[row] != code;
			input->codes[row] = code;
			input->canonical[row] = dictionary_canonical(input->dictionary, code);
		}
	}
	working->npending = 0;
}

bool
working_input_follows(const WorkingCopy *working, const Input *input, const GroupColumn *column)
{
	const Follower *follower = follower_of(working_column(working, column)->followers, input);

	return follower != NULL && list_length(follower->columns) == 1;
}

Code
working_input_code(WorkingCopy *working, const Input *input, const GroupColumn *column, Code value)
{
	Follower *follower = follower_of(working_column(working, column)->followers, input);

	Assert(working_input_follows(working, input, column));
	return dictionary_canonical(
		input->dictionary,
		follower_code(working, follower, 0, column, working_spelling(working, column, value)));
}
