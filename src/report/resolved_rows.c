/*
 * resolved_rows.c
 *	  The rows of a table with each cell replaced by its winner: resolved_rows and golden_rows.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "base/call.h"
#include "base/memory.h"
#include "report/entity_rules.h"
#include "resolve/outcome_reader.h"
#include "rules/lost.h"
#include "scan/restriction.h"
#include "search/solve.h"
#include "source/rows.h"
#include "source/stored_ruleset.h"

typedef enum TieChoice
{
	SHOW_NULL,
	SHOW_KEEP,
	SHOW_PICK,
	SHOW_BEST,
	SHOW_OMIT
} TieChoice;

static const char *const tie_choices[] = {"null", "keep", "pick", "best", "omit", NULL};

/* A generated column that is computed again from the cleaned row. */
typedef struct Regenerated
{
	int position;
	ExprState *expr;
	List *sources; /* positions */
} Regenerated;

typedef struct Resolving
{
	const RuleSet *ruleset;
	Oid relid;
	TieChoice ties;
	List *columns;
	List *read; /* the positions of those that are read; the others stay NULL */
	ResultSet result;
	Datum *values; /* by attribute number, from 0 */
	bool *nulls;
	List *regenerated; /* Regenerated */
	ExprContext *evaluation;
} Resolving;

static Ties
ties_to_read(const Resolving *resolving)
{
	return resolving->ties == SHOW_BEST   ? TIES_BEST
	       : resolving->ties == SHOW_PICK ? TIES_PICK
	                                      : TIES_KEEP;
}

/* A tie with nothing to pick stays a tie. */
static bool
shows_as_null(const Resolving *resolving, const Outcome *outcome)
{
	return outcome->tied && (resolving->ties == SHOW_NULL ||
	                         (ties_to_read(resolving) != TIES_KEEP && !outcome->has_winner));
}

/* What is computed from a cell that shows as unknown is unknown too. */
static void
regenerate(Resolving *resolving, const Outcome *outcomes)
{
	TupleTableSlot *row = ExecClearTuple(resolving->evaluation->ecxt_scantuple);

	for (int i = 0; i < list_length(resolving->columns); i++)
	{
		row->tts_values[i] = resolving->values[column_nth(resolving->columns, i).attnum - 1];
		row->tts_isnull[i] = resolving->nulls[column_nth(resolving->columns, i).attnum - 1];
	}
	ExecStoreVirtualTuple(row);
	foreach_ptr(Regenerated, column, resolving->regenerated)
	{
		int at = column_nth(resolving->columns, column->position).attnum - 1;

		resolving->nulls[at] = false;
		foreach_int(source, column->sources)
			resolving->nulls[at] |= shows_as_null(resolving, &outcomes[source]);
		if (!resolving->nulls[at])
			resolving->values[at] =
				ExecEvalExpr(column->expr, resolving->evaluation, &resolving->nulls[at]);
	}
}

/* Most rows do not change, and copying the stored tuple is far cheaper than forming it again. */
static bool
passed_on_whole(const Resolving *resolving, TupleTableSlot *slot, const Outcome *outcomes)
{
	int ncolumns = list_length(resolving->columns);
	HeapTuple stored = TTS_IS_BUFFERTUPLE(slot) ? ExecFetchSlotHeapTuple(slot, false, NULL) : NULL;

	if (stored == NULL || ncolumns != resolving->result.desc->natts ||
	    ncolumns != (int) HeapTupleHeaderGetNatts(stored->t_data))
		return false;
	for (int i = 0; i < ncolumns; i++)
		if (outcomes[i].has_winner || outcomes[i].tied)
			return false;
	tuplestore_puttuple(resolving->result.tuples, stored);
	return true;
}

static void
add_resolved_row(void *state, TupleTableSlot *slot, const Outcome *outcomes)
{
	Resolving *resolving = state;

	if (passed_on_whole(resolving, slot, outcomes))
		return;
	slot_getallattrs(slot);
	foreach_int(i, resolving->read)
	{
		int at = column_nth(resolving->columns, i).attnum - 1;
		bool tied = outcomes[i].tied;
		NullableDatum cell = {slot->tts_values[i], slot->tts_isnull[i]};

		if (tied && resolving->ties == SHOW_OMIT)
			return;
		if (outcomes[i].has_winner && (!tied || resolving->ties != SHOW_KEEP))
			cell = outcome_value(&outcomes[i], cell);
		resolving->values[at] = cell.value;
		resolving->nulls[at] = cell.isnull || shows_as_null(resolving, &outcomes[i]);
	}
	if (resolving->regenerated != NIL)
		regenerate(resolving, outcomes);
	tuplestore_putvalues(resolving->result.tuples, resolving->result.desc, resolving->values,
	                     resolving->nulls);
}

/*
 * The positions of the columns that neither the caller reads, nor this file: to leave out a row
 * with a tie, or to compute a generated column.  That is computed even if unread, as it may fail.
 */
static Bitmapset *
unread_columns(const Resolving *resolving, List *read)
{
	Bitmapset *unread = NULL;

	foreach_ptr(Regenerated, regenerated, resolving->regenerated)
	{
		Column column = column_nth(resolving->columns, regenerated->position);

		read = columns_add_all(read, columns_read(column_generation(column, 1), 1, column.relid));
	}
	for (int i = 0; i < list_length(resolving->columns); i++)
	{
		Column column = column_nth(resolving->columns, i);

		if (!columns_contain(read, column) &&
		    (resolving->ties != SHOW_OMIT || ruleset_writers(resolving->ruleset, column) == NIL))
			unread = bms_add_member(unread, i);
	}
	return unread;
}

static void
plan_regeneration(Resolving *resolving)
{
	for (int i = 0; i < list_length(resolving->columns); i++)
	{
		Column column = column_nth(resolving->columns, i);
		List *sources = ruleset_generated_from(resolving->ruleset, column);
		Regenerated *regenerated;
		SavedRole caller;

		if (sources == NIL)
			continue;
		regenerated = new_object(Regenerated);
		regenerated->position = i;
		caller = ruleset_act_as_owner(resolving->ruleset);
		regenerated->expr =
			compile_over((Expr *) column_generation(column, 1), resolving->columns, NIL);
		role_end(caller);
		foreach_ptr(Column, source, sources)
			regenerated->sources =
				lappend_int(regenerated->sources, columns_position(resolving->columns, *source));
		resolving->regenerated = lappend(resolving->regenerated, regenerated);
	}
	if (resolving->regenerated == NIL)
		return;
	resolving->evaluation = CreateStandaloneExprContext();
	resolving->evaluation->ecxt_scantuple =
		MakeSingleTupleTableSlot(columns_row_type(resolving->columns), &TTSOpsVirtual);
}

/*
 * NULL::t takes no lock on t, so the table may have been altered since the executor chose the
 * result's row type.  Values are placed by attribute number, which is safe only if it has not.
 */
static void
require_current_row_type(TupleDesc expected, Oid relid)
{
	Relation table = relation_open(relid, AccessShareLock);
	TupleDesc current = RelationGetDescr(table);
	bool same = current->natts == expected->natts;

	for (int i = 0; same && i < current->natts; i++)
		same = TupleDescAttr(current, i)->atttypid == TupleDescAttr(expected, i)->atttypid &&
		       TupleDescAttr(current, i)->atttypmod == TupleDescAttr(expected, i)->atttypmod;
	relation_close(table, NoLock);
	if (!same)
		ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
		        errmsg("the columns of \"%s\" have changed since the statement began",
		               get_rel_name(relid)),
		        errhint("Run it again."));
}

static Resolving *
begin_resolving(FunctionCallInfo fcinfo)
{
	Resolving *resolving = new_object(Resolving);

	resolving->ruleset = ruleset_for_reading(required_text_arg(fcinfo, 1, "ruleset"));
	resolving->relid = relation_of_argument(fcinfo);
	resolving->ties = choice_arg(fcinfo, 2, "ties", tie_choices);
	require_no_lost_rule(resolving->ruleset, resolving->relid);
	ruleset_require_relation(resolving->ruleset, resolving->relid);
	resolving->columns = columns_of(resolving->relid);
	resolving->result = result_begin(fcinfo);
	require_current_row_type(resolving->result.desc, resolving->relid);
	resolving->values = new_zeroed_array(Datum, resolving->result.desc->natts);
	resolving->nulls = new_array(bool, resolving->result.desc->natts);
	memset(resolving->nulls, true, resolving->result.desc->natts * sizeof(bool));
	return resolving;
}

static void
return_resolved_rows(FunctionCallInfo fcinfo, Resolving *resolving, List *entity_rules)
{
	List *outputs = outputs_by_number(resolving->columns);
	Bitmapset *unread;

	plan_regeneration(resolving);
	unread = unread_columns(resolving, outputs_read_by_call(fcinfo, outputs));
	for (int i = 0; i < list_length(resolving->columns); i++)
		if (!bms_is_member(i, unread))
			resolving->read = lappend_int(resolving->read, i);
	read_outcomes(
		&(OutcomeReader){
			.ruleset = resolving->ruleset,
			.relid = resolving->relid,
			.columns = resolving->columns,
			.wanted = {.detail = DETAIL_CHANGES,
	                   .demand = DEMAND_VALUES,
	                   .ties = ties_to_read(resolving),
	                   .restrictions = restrictions_of_call(fcinfo, resolving->ruleset, outputs),
	                   .entity_rules = entity_rules,
	                   .unread = unread,
	                   .value_restrictions =
	                       value_restrictions_of_call(fcinfo, resolving->ruleset, outputs),
	                   .stream = stream_of_call(fcinfo)},
			.receive = add_resolved_row,
			.state = resolving},
		GetUserId());
}

SQL_FUNCTION(mdclean_resolved_rows)
{
	Resolving *resolving = begin_resolving(fcinfo);

	return_resolved_rows(fcinfo, resolving, NIL);
	return (Datum) 0;
}

SQL_FUNCTION(mdclean_golden_rows)
{
	Resolving *resolving = begin_resolving(fcinfo);
	List *rules = entity_rules(resolving->ruleset, fcinfo->args[3], resolving->relid);

	return_resolved_rows(fcinfo, resolving, rules);
	return (Datum) 0;
}
