/*
 * guards.c
 *	  Decides what clean() does with a class: write its winner, leave it, or hold it back.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "base/text.h"
#include "clean/cell_map.h"
#include "clean/guards.h"
#include "clean/history.h"
#include "closure/closure.h"
#include "closure/convert.h"
#include "closure/pool.h"
#include "rules/catalog.h"
#include "rules/graph.h"
#include "rules/group.h"
#include "rules/winner.h"

const char *const hold_reason_names[] = {NULL, "blank", "bridged", "edited", "unique"};

Guards *
guards_create(const RuleSet *ruleset, bool explains)
{
	Guards *guards = new_object(Guards);

	*guards = (Guards){.ruleset = ruleset, .explains = explains, .held = cell_map_create()};
	foreach_ptr(Rule, rule, ruleset->rules)
		if (rule->dedup != NULL)
			guards->unique = list_concat(
				guards->unique, columns_common(rule->writes, unique_columns(rule->relids[LEFT])));
	return guards;
}

bool
has_changes(const Tally *tally, Ties ties)
{
	return tally_has_winner(tally) && tally->winner.holders < tally->nmembers &&
	       (ties != TIES_KEEP || !tally->tied);
}

/* Of columns that vote together, some may well be empty, but not all. */
static bool
winner_is_blank(const Tally *tally)
{
	foreach_ptr(Cells, part, cells_parts(tally->cells))
	{
		char *text = dictionary_text(part->dictionary, spelling_in_part(part, &tally->winner));

		if (text != NULL && !is_blank(text))
			return false;
	}
	return true;
}

/* A value that the winner would replace, and that is not blank; NULL unless the winner is blank. */
static char *
text_lost_to_blank(const Tally *tally)
{
	const Dictionary *dictionary = tally->cells->dictionary;

	if (TypeCategory(dictionary->type) != TYPCATEGORY_STRING || !winner_is_blank(tally))
		return NULL;
	for (uint32 i = 0; i < tally->ncandidates; i++)
	{
		char *text = dictionary_text(dictionary, tally->candidates[i].spelling);

		CHECK_FOR_INTERRUPTS();
		if (text != NULL && !is_blank(text))
			return text;
	}
	return NULL;
}

static const History *
history_of(Guards *guards)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(guards));

	if (guards->history == NULL)
		guards->history = history_load(guards->ruleset);
	MemoryContextSwitchTo(caller);
	return guards->history;
}

/* Whether the last run to write to the cell wrote this value. */
static bool
was_written(const History *history, Cell cell, const char *value)
{
	return history_wrote(history, cell.column->column, table_row_id(cell.column->table, cell.row),
	                     value);
}

/* The least row in which a run wrote the winner and somebody has replaced it; NULL if none. */
static char *
row_edited_since(const History *history, const Tally *tally)
{
	Cell least = {0};

	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);

		CHECK_FOR_INTERRUPTS();
		if (cell_value(cell) == tally->winner.value ||
		    !was_written(history, cell, text_for_cell(tally->cells, cell, tally->winner.spelling)))
			continue;
		if (least.column == NULL || cell_compare(cell, least) < 0)
			least = cell;
	}
	return least.column != NULL ? table_row_id(least.column->table, least.row) : NULL;
}

static bool
is_leader(const Tally *tally, const Candidate *candidate)
{
	for (uint32 i = 0; i < tally->nleaders; i++)
		if (tally->cells->parts != NIL
		        ? cell_backs(tally->cells, candidate->cell, &tally->candidates[i])
		        : tally->candidates[i].value == candidate->value)
			return true;
	return false;
}

/* Whether the winner would lose its lead if the cells to which a run copied it cast no vote. */
static bool
leads_only_through_copies(const History *history, const Tally *tally)
{
	Code winner = tally->winner.value;
	Members own = {.at = new_array(uint32, tally->nmembers)};
	Tally with_copies;
	Tally without;

	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);

		CHECK_FOR_INTERRUPTS();
		if (cell_value(cell) != winner || !was_written(history, cell, cell_text(cell)))
			own.at[own.count++] = tally->members[i];
	}
	if (own.count == tally->nmembers)
		return false;

	/* The class's own tally may be the result of a search, and not of a vote. */
	with_copies = tally_votes(tally->cells, tally->members, tally->nmembers);
	without = tally_votes(tally->cells, own.at, own.count);
	return with_copies.ncandidates > 1 && is_leader(&with_copies, &tally->winner) &&
	       (!is_leader(&without, &tally->winner) || (without.tied && !with_copies.tied));
}

static bool
is_voted(const Tally *tally)
{
	return !is_decided_by(tally->cells->attributes, WINNER_COMBINE);
}

/* A sentence; NULL if writing the winner would overrule nobody's edit. */
static char *
describe_edit(Guards *guards, const Tally *tally)
{
	const History *history = history_of(guards);
	bool is_logged = false;
	char *row_id;

	foreach_ptr(Column, column, tally->cells->attributes->columns)
		is_logged |= history_has_column(history, *column);
	if (!is_logged)
		return NULL;
	row_id = row_edited_since(history, tally);
	if (row_id != NULL)
		return psprintf(
			"An earlier run wrote the winner to row %s, and somebody has replaced it since.",
			row_id);
	return is_voted(tally) && leads_only_through_copies(history, tally)
	           ? "The winner leads only through copies that an earlier run wrote."
	           : NULL;
}

/* The first of the signs that the class shows, apart from what is held elsewhere. */
static Hold
judge_by_itself(Guards *guards, const Tally *tally)
{
	char *lost = text_lost_to_blank(tally);
	List *unique = columns_common(tally->cells->attributes->columns, guards->unique);
	char *edit;

	if (unique != NIL)
		return (Hold){.reason = HOLD_UNIQUE,
		              .detail =
		                  psprintf("Column %s is unique, so only one row can have the winner.",
		                           columns_label(unique))};
	if (lost != NULL)
		return (Hold){.reason = HOLD_BLANK,
		              .detail = psprintf("Blank text would replace %s.", quote_literal_cstr(lost))};
	if (is_voted(tally) && is_bridged(tally))
		return (Hold){.reason = HOLD_BRIDGED,
		              .detail = guards->explains ? describe_bridges(tally) : NULL};
	edit = describe_edit(guards, tally);
	return (Hold){.reason = edit != NULL ? HOLD_EDITED : HOLD_NONE, .detail = edit};
}

/*
 * The columns whose changes can make the links of an attribute class.  A rule on a closed cycle
 * that alone changes what it compares is an exception: its classes are those of the rows as they
 * stand.
 */
static List *
columns_upstream(const AttributeClass *attributes)
{
	const RuleGroup *group = attributes->group;
	List *columns = NIL;

	foreach_ptr(Rule, rule,
	            attributes->is_static ? NIL : rules_writing(group->rules, attributes->columns))
		if (group->exactness != EXACT_CLOSED_CYCLES || list_length(rule->previous) > 1)
			columns = columns_add_all(columns, columns_common(rule->reads, group->changeable));
	return columns;
}

/*
 * A class is held too if its links may rest on a held change to one of its rows.  The detail names
 * the least such row by key.
 */
static Hold
hold_upstream(const Guards *guards, const Tally *tally)
{
	foreach_ptr(Column, column, columns_upstream(tally->cells->attributes))
	{
		Cell least = {0};
		uint64 reason = HOLD_NONE;
		uint64 found;

		for (uint32 i = 0; i < tally->nmembers && cell_map_has_column(guards->held, *column); i++)
		{
			Cell cell = cell_at(tally->cells, tally->members[i]);

			CHECK_FOR_INTERRUPTS();
			if (cell.column->column.relid != column->relid ||
			    (least.column != NULL &&
			     table_compare_keys(cell.column->table, cell.row, least.row) >= 0) ||
			    !cell_map_get(guards->held, *column, table_row_id(cell.column->table, cell.row),
			                  &found))
				continue;
			least = cell;
			reason = found;
		}
		if (least.column != NULL)
			return (Hold){.reason = (HoldReason) reason,
			              .detail = psprintf(
							  "It may follow from a change to %s in row %s, which is held.",
							  column_label(*column), table_row_id(least.column->table, least.row))};
	}
	return (Hold){.reason = HOLD_NONE};
}

/*
 * Remembers them for hold_upstream(), and asks for another pass if a class that was let through may
 * rest on one.
 */
static void
note_held_changes(Guards *guards, const Tally *tally, HoldReason reason)
{
	const AttributeClass *attributes = tally->cells->attributes;
	bool any_new = false;

	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);

		CHECK_FOR_INTERRUPTS();
		if (cell_map_is_full(guards->held))
			report_memory_need((double) mdclean_work_mem * 1024, true);
		if (cell_value(cell) != tally->winner.value)
			any_new |= cell_map_put(guards->held, cell.column->column,
			                        table_row_id(cell.column->table, cell.row), reason);
	}
	foreach_ptr(AttributeClass, passed, any_new ? guards->passed : NIL)
		guards->must_repeat |= columns_common(columns_upstream(passed), attributes->columns) != NIL;
}

/* Columns that vote together are held together, for the reason that the first of them gives. */
static Hold
judge_parts(Guards *guards, const Tally *tally)
{
	Hold hold = {.reason = HOLD_NONE};

	foreach_ptr(Cells, part, cells_parts(tally->cells))
	{
		Tally own =
			part == tally->cells ? *tally : decide_class(part, tally->members, tally->nmembers);

		if (!has_changes(&own, TIES_PICK))
			continue;
		hold = judge_by_itself(guards, &own);
		if (hold.reason == HOLD_NONE && guards->ruleset->has_guards)
			hold = hold_upstream(guards, &own);
		if (hold.reason != HOLD_NONE)
			break;
	}
	return hold;
}

Hold
guards_judge(Guards *guards, const Tally *tally)
{
	const AttributeClass *attributes = tally->cells->attributes;
	Hold hold = judge_parts(guards, tally);
	MemoryContext caller;

	Assert(has_changes(tally, TIES_PICK));

	/* With the guards off nothing is held, so nothing follows. */
	if (!guards->ruleset->has_guards)
		return hold;
	if (hold.reason != HOLD_NONE && attributes->is_read)
		note_held_changes(guards, tally, hold.reason);

	caller = MemoryContextSwitchTo(GetMemoryChunkContext(guards));
	if (hold.reason == HOLD_NONE)
		guards->passed =
			list_append_unique_ptr(guards->passed, unconstify(AttributeClass *, attributes));
	MemoryContextSwitchTo(caller);
	return hold;
}

bool
guards_must_repeat(Guards *guards)
{
	bool must_repeat = guards->must_repeat;

	guards->must_repeat = false;
	guards->passed = NIL;
	return must_repeat;
}

SQL_FUNCTION(mdclean_set_guards)
{
	bool enabled = DatumGetBool(required_arg(fcinfo, 0, "enabled"));

	catalog_set_guards(catalog_open_to_change(required_text_arg(fcinfo, 1, "ruleset"), false),
	                   enabled);
	PG_RETURN_VOID();
}
