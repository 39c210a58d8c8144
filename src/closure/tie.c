/*
 * tie.c
 *	  An uncertain cell.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/datum.h"

#include "base/memory.h"
#include "closure/convert.h"
#include "closure/tie.h"

/* Every cell of a tied class carries every leader. */
#define MAX_CELL_VALUES 10000000

#define ORDINAL_BITS 44

/* The class's first cell: the number of its column in the rule set, and its row's ordinal. */
static int64
choice_of(const Tally *tally)
{
	const RuleGroup *own = tally->cells->attributes->group;
	Cell first = cell_at(tally->cells, tally->members[0]);
	int64 column = columns_position(own->changeable, first.column->column);

	for (int i = 0; list_nth(own->ruleset->groups, i) != own; i++)
		column += list_length(((RuleGroup *) list_nth(own->ruleset->groups, i))->changeable);
	return column << ORDINAL_BITS | table_ordinal(first.column->table, first.row);
}

Tie *
tie_create(const Tally *tally, Cell cell)
{
	const Dictionary *type = cell.column->original->dictionary;
	Datum *values = new_array(Datum, tally->nleaders);
	Size size = offsetof(Tie, values);
	Tie *tie;
	char *end;

	if ((uint64) tally->nleaders * tally->nmembers > MAX_CELL_VALUES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		        errmsg("a tie in column %s is too large to follow through a query",
		               column_label(cell.column->column)),
		        errdetail("Its cells times its leaders may be at most %d.", MAX_CELL_VALUES),
		        errhint("mdclean.profile() names the value that links so many rows."));
	for (uint32 i = 0; i < tally->nleaders; i++)
	{
		values[i] = value_for_cell(tally->cells, cell, tally->candidates[i].spelling);
		size += datumEstimateSpace(values[i], false, type->by_value, type->length);
	}
	tie = palloc0(size);
	SET_VARSIZE(tie, size);
	tie->type = column_var(cell.column->column, 1)->vartype;
	tie->choice = choice_of(tally);
	tie->nalternatives = (int32) tally->nleaders;
	end = tie->values;
	for (uint32 i = 0; i < tally->nleaders; i++)
		datumSerialize(values[i], false, type->by_value, type->length, &end);
	pfree(values);
	return tie;
}

Datum *
tie_values(const Tie *tie)
{
	Datum *values = new_array(Datum, tie->nalternatives);
	char *next = unconstify(char *, &tie->values[0]);
	bool isnull;

	for (int32 i = 0; i < tie->nalternatives; i++)
		values[i] = datumRestore(&next, &isnull);
	return values;
}
