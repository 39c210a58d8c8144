/*
 * explain_value.c
 *	  Shows the vote on one cell: each candidate, the rows behind it, and why it won or lost.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "base/memory.h"
#include "base/text.h"
#include "closure/pool.h"
#include "rules/load.h"
#include "rules/lost.h"
#include "rules/rights.h"
#include "rules/winner.h"
#include "scan/row_key.h"
#include "scan/scan.h"
#include "source/access.h"
#include "source/classes.h"

typedef struct Explaining
{
	Column column;
	RowKey key;
	Ties ties;
	char *row_id; /* as mdclean prints it; NULL until the row is found */
	char *value;  /* that the cell holds */
	bool is_explained;
	ResultSet result;
} Explaining;

static void
add_candidate(const Explaining *explaining, const char *value, int64 votes, const List *rows,
              bool won, const char *reason)
{
	Row row = {0};

	put_text(&row, value);
	put_int8(&row, votes);
	put_datum(&row, strings_to_array(rows));
	put_bool(&row, won);
	put_text(&row, reason);
	result_add(&explaining->result, &row);
}

static bool
has_the_cell(const Explaining *explaining, const Tally *tally)
{
	const CellColumn *column = cells_column(tally->cells, explaining->column);

	for (uint32 i = 0; column != NULL && i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[i]);

		CHECK_FOR_INTERRUPTS();
		if (cell.column == column &&
		    strcmp(table_row_id(column->table, cell.row), explaining->row_id) == 0)
			return true;
	}
	return false;
}

static int
compare_places(const void *a, const void *b, void *state)
{
	const Tally *tally = state;

	return cell_compare(cell_at(tally->cells, tally->members[*(const uint32 *) a]),
	                    cell_at(tally->cells, tally->members[*(const uint32 *) b]));
}

/* By candidate, the ids of the rows behind it.  A cell of another column has that in front. */
static List **
rows_by_candidate(const Explaining *explaining, const Tally *tally)
{
	List **rows = new_zeroed_array(List *, tally->ncandidates);
	uint32 *backing = tally_backing(tally);
	uint32 *places = new_sequence(tally->nmembers);

	qsort_interruptible(places, tally->nmembers, sizeof(uint32), compare_places,
	                    unconstify(Tally *, tally));
	for (uint32 i = 0; i < tally->nmembers; i++)
	{
		Cell cell = cell_at(tally->cells, tally->members[places[i]]);
		uint32 candidate = backing[places[i]];
		char *row_id = table_row_id(cell.column->table, cell.row);

		CHECK_FOR_INTERRUPTS();
		if (!column_equal(cell.column->column, explaining->column))
			row_id = psprintf("%s %s", column_label(cell.column->column), row_id);
		if (candidate != NO_CANDIDATE)
			rows[candidate] = lappend(rows[candidate], row_id);
	}
	return rows;
}

static bool
is_the_winner(const Tally *tally, const Candidate *candidate)
{
	return tally->cells->parts != NIL ? candidate->cell == tally->winner.cell
	                                  : candidate->value == tally->winner.value;
}

/* Whether only the best-ranked cells have voted, and there were others. */
static bool
rank_came_first(const Tally *tally)
{
	for (uint32 i = 0; i < tally->ncandidates; i++)
		if (tally->candidates[i].votes < tally->candidates[i].holders)
			return true;
	return false;
}

static const char *
why_it_won(const Tally *tally)
{
	if (tally->ncandidates == 1)
		return "It is the only candidate.";
	if (tally->candidates[1].votes == tally->candidates[0].votes)
		return "It is level on votes, and its row is preferred.";
	return rank_came_first(tally) ? "It has the most votes among the preferred rows."
	                              : "It has the most votes.";
}

static const char *
vote_reason(const Explaining *explaining, const Tally *tally, uint32 number)
{
	const Candidate *candidate = &tally->candidates[number];

	if (number >= tally->nleaders)
		return candidate->votes == 0 ? "Only the preferred rows vote, and none has it."
		       : candidate->votes < tally->candidates[0].votes
		           ? "It has fewer votes."
		           : "It is level on votes, and another row is preferred.";
	if (!tally->tied)
		return why_it_won(tally);
	if (explaining->ties == TIES_BEST && is_the_winner(tally, candidate))
		return number == 0 ? "It is tied; 'best' and 'pick' take it."
		                   : "It is tied; 'best' takes it.";
	return number == 0 ? "It is tied; 'pick' takes it." : "It is tied.";
}

/* Sentences to append on how the votes were pooled; "" if they were not. */
static char *
pooling_remark(const Tally *tally, Column column)
{
	const Winner *winner = ruleset_winner(tally->cells->attributes->group->ruleset, column);
	char *form = winner != NULL ? winner_expr_text(winner_expr(winner, column)) : NULL;

	return psprintf("%s%s",
	                winner != NULL && winner->method == WINNER_TOGETHER
	                    ? psprintf(" Columns %s vote together.", columns_label(winner->columns))
	                    : "",
	                form != NULL ? psprintf(" Votes pool by %s.", form) : "");
}

static void
explain_vote(const Explaining *explaining, const Tally *tally, List **rows)
{
	char *remark = pooling_remark(tally, explaining->column);

	for (uint32 i = 0; i < tally->ncandidates; i++)
	{
		CHECK_FOR_INTERRUPTS();
		add_candidate(explaining,
		              dictionary_text(tally->cells->dictionary, tally->candidates[i].spelling),
		              tally->candidates[i].votes, rows[i], i == 0 && !tally->tied,
		              psprintf("%s%s", vote_reason(explaining, tally, i), remark));
	}
}

/* The result comes first, with every row that went into it. */
static void
explain_combination(const Explaining *explaining, const Tally *tally, List **rows)
{
	Dictionary *dictionary = tally->cells->dictionary;
	char *aggregate = winner_expr_text(linitial(tally->cells->attributes->winner->exprs));
	List *all = NIL;

	for (uint32 i = 0; i < tally->ncandidates; i++)
		all = list_concat(all, tally->candidates[i].votes > 0 ? rows[i] : NIL);
	if (tally_has_winner(tally))
		add_candidate(explaining, dictionary_text(dictionary, tally->winner.spelling),
		              tally->winner.votes, all, true,
		              psprintf("It is the result of %s.", aggregate));
	else
		add_candidate(explaining, explaining->value, 0, list_make1(explaining->row_id), true,
		              psprintf("The cell stays as it is, since %s is NULL.", aggregate));
	for (uint32 i = 0; i < tally->ncandidates; i++)
	{
		CHECK_FOR_INTERRUPTS();
		add_candidate(explaining, dictionary_text(dictionary, tally->candidates[i].spelling),
		              tally->candidates[i].votes, rows[i], false,
		              tally->candidates[i].votes > 0
		                  ? "It is combined with the others."
		                  : "Only the preferred rows count, and none has it.");
	}
}

/* With no exact closure, the votes are of the original values and need not decide. */
static void
explain_search(const Explaining *explaining, const Tally *tally, List **rows)
{
	const char *const chosen = "The rules interact, and solving them together gives this value.";
	bool has_shown_winner = tally->tied;

	for (uint32 i = 0; i < tally->ncandidates; i++)
	{
		bool won = !tally->tied && is_the_winner(tally, &tally->candidates[i]);

		CHECK_FOR_INTERRUPTS();
		has_shown_winner |= won;
		add_candidate(
			explaining, dictionary_text(tally->cells->dictionary, tally->candidates[i].spelling),
			tally->candidates[i].votes, rows[i], won,
			won           ? chosen
			: tally->tied ? "The rules interact, and leave the cell's value open."
						  : "The rules interact, and solving them together gives another value.");
	}
	if (!has_shown_winner)
		add_candidate(explaining, dictionary_text(tally->cells->dictionary, tally->winner.spelling),
		              0, NIL, true, chosen);
}

static void
explain_class(const Tally *tally, void *state)
{
	Explaining *explaining = state;
	const AttributeClass *attributes = tally->cells->attributes;

	if (explaining->is_explained || !has_the_cell(explaining, tally))
		return;
	explaining->is_explained = true;
	if (tally->ncandidates == 0 && !tally_is_conflict(tally))
		add_candidate(explaining, explaining->value, 0, list_make1(explaining->row_id), true,
		              "The cell stays as it is, since none in its class has a value.");
	else if (tally->ncandidates == 0 && tally->tied)
		add_candidate(explaining, explaining->value, 0, list_make1(explaining->row_id), false,
		              "The rules interact, and leave the cell's value open.");
	else if (attributes->group->exactness == NOT_EXACT)
		explain_search(explaining, tally, rows_by_candidate(explaining, tally));
	else if (is_decided_by(attributes, WINNER_COMBINE))
		explain_combination(explaining, tally, rows_by_candidate(explaining, tally));
	else
		explain_vote(explaining, tally, rows_by_candidate(explaining, tally));
}

static void
note_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	Explaining *explaining = state;

	slot_getallattrs(slot);
	explaining->value = slot_text(slot, 0);
	explaining->row_id = row_key_text(&explaining->key, slot, 1);
}

/* A cell that is in no class is never visited, so its row is looked up first. */
static void
find_row(Explaining *explaining, const RuleSet *ruleset, const char *row_id)
{
	const RowKey *key = &explaining->key;
	Datum *values = new_array(Datum, list_length(key->types));
	SavedRole caller = ruleset_act_as_owner(ruleset);
	Select select = {0};

	row_key_parse(key, row_id, values);
	foreach_oid(type, key->types)
		select.parameters =
			lappend(select.parameters,
		            makeConst(type, -1, get_typcollation(type), get_typlen(type),
		                      values[list_length(select.parameters)], false, get_typbyval(type)));
	select.sql = psprintf("SELECT %s, %s FROM %s t WHERE %s",
	                      columns_sql(list_make1(&explaining->column), "t."),
	                      columns_sql(key->columns, "t."), relation_sql(key->relid),
	                      key_equality_sql(key->columns, "$"));
	select_each(&select, note_row, explaining);
	role_end(caller);
	if (explaining->row_id == NULL)
		ereport(ERROR, errcode(ERRCODE_NO_DATA_FOUND),
		        errmsg("relation \"%s\" has no row %s", get_rel_name(key->relid), row_id),
		        errhint("Give the row's id as mdclean.entities() shows it."));
}

/* Which leader is the best is told only where that could be asked for. */
static Ties
ties_to_explain(const RuleGroup *group)
{
	if (group->exactness == NOT_EXACT)
		return TIES_KEEP;
	foreach_oid(relid, group->relids)
		foreach_ptr(Column, column, columns_of(relid))
			if (!may_select(GetUserId(), *column) || !may_select(group->ruleset->owner, *column))
				return TIES_KEEP;
	return TIES_BEST;
}

SQL_FUNCTION(mdclean_explain_value)
{
	RuleSet *ruleset = ruleset_load(required_text_arg(fcinfo, 3, "ruleset"));
	Oid relid = DatumGetObjectId(required_arg(fcinfo, 0, "relation"));
	Explaining explaining = {.result = result_begin(fcinfo)};
	List *columns;
	List *groups;

	require_no_lost_rule(ruleset, relid);
	ruleset_require_relation(ruleset, relid);
	explaining.column =
		column_named(relid, NameStr(*DatumGetName(required_arg(fcinfo, 2, "column_name"))));
	require_not_generated(ruleset, explaining.column);
	if (relation_key(ruleset, relid).kind == KEY_NONE)
		report_missing_key(relid, "The row could not be named.");
	explaining.key = row_key(ruleset, relid);
	columns = columns_add(list_copy(explaining.key.columns), explaining.column);
	groups = groups_changing(ruleset, list_make1(&explaining.column));
	require_readable(ruleset, GetUserId(), columns);
	require_readable(ruleset, ruleset->owner, columns);
	require_readable_groups(ruleset, groups, GetUserId(), true);
	find_row(&explaining, ruleset, required_text_arg(fcinfo, 1, "row_id"));

	if (groups != NIL)
	{
		explaining.ties = ties_to_explain(linitial(groups));
		read_classes(&(ClassReader){.ruleset = ruleset,
		                            .groups = groups,
		                            .request = {.demand = DEMAND_VALUES,
		                                        .visitor = {.with_keys = true,
		                                                    .ties = explaining.ties,
		                                                    .visit_class = explain_class,
		                                                    .state = &explaining}}});
	}
	if (!explaining.is_explained)
		add_candidate(&explaining, explaining.value, 1, list_make1(explaining.row_id), true,
		              groups != NIL ? "The cell is matched with no other."
		                            : "No rule matches the column.");
	return (Datum) 0;
}
