/*
 * tie.c
 *	  An uncertain cell.
 */
#include "postgres.h"

#include "utils/datum.h"

#include "closure/convert.h"
#include "resolve/tie.h"
#include "search/stand_in.h"

/* Every cell of a tied class carries every alternative. */
#define MAX_CELL_VALUES 10000000

static TieValue
value_under(const Tally *tally, Cell cell, uint32 number)
{
	Alternative alternative = tally_alternative(tally, number);
	TieValue value = {alternative.is_fresh, {{0, true}, {0, true}}};

	if (alternative.is_fresh)
		for (int high = 0; high <= 1; high++)
			value.as[high] =
				(NullableDatum){stand_in(cell.column->column, alternative.serial, high)};
	else if (alternative.value != NULL_CODE)
		value.as[0] = (NullableDatum){value_for_cell(tally->cells, cell, alternative.spelling)};
	return value;
}

Tie *
tie_create(const Tally *tally, Cell cell)
{
	const Dictionary *type = cell.column->original->dictionary;
	Choice choice = tally_choice(tally);
	TieValue *values = new_array(TieValue, choice.count);
	Size size = offsetof(Tie, values) + choice.count;
	Tie *tie;
	char *end;

	if ((uint64) choice.count * tally->nmembers > MAX_CELL_VALUES ||
	    choice.count > MAX_ALTERNATIVES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a tie in column %s is too large to follow through a query",
		               column_label(cell.column->column)),
		        errdetail("It may have %d alternatives, and its cells times those may be %d.",
		                  MAX_ALTERNATIVES, MAX_CELL_VALUES),
		        errhint("mdclean.profile() names the value that links so many rows."));
	for (uint32 i = 0; i < choice.count; i++)
	{
		values[i] = value_under(tally, cell, i);
		for (int high = 0; high <= values[i].is_fresh; high++)
			size += datumEstimateSpace(values[i].as[high].value, values[i].as[high].isnull,
			                           type->by_value, type->length);
	}
	tie = palloc0(size);
	SET_VARSIZE(tie, size);
	tie->type = column_var(cell.column->column, 1)->vartype;
	tie->choice = choice.id;
	tie->nalternatives = (int32) choice.count;
	end = tie->values;
	for (uint32 i = 0; i < choice.count; i++)
	{
		*end++ = (char) values[i].is_fresh;
		for (int high = 0; high <= values[i].is_fresh; high++)
			datumSerialize(values[i].as[high].value, values[i].as[high].isnull, type->by_value,
			               type->length, &end);
	}
	pfree(values);
	return tie;
}

TieValue *
tie_values(const Tie *tie)
{
	TieValue *values = new_array(TieValue, tie->nalternatives);
	char *next = unconstify(char *, &tie->values[0]);

	for (TieValue *value = values; value < values + tie->nalternatives; value++)
	{
		value->is_fresh = *next++;
		value->as[0].value = datumRestore(&next, &value->as[0].isnull);
		value->as[1] = value->as[0];
		if (value->is_fresh)
			value->as[1].value = datumRestore(&next, &value->as[1].isnull);
	}
	return values;
}
