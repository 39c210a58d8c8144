/*
 * windows.c
 *	  Computes window functions over conditional rows.
 *
 * They run in each world of their partition, as aggregates do in those of their group.  But rank()
 * and row_number() only count rows, which places() does without listing the worlds.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "optimizer/optimizer.h"
#include "utils/fmgroids.h"

#include "query/conditional/nodes.h"
#include "query/conditional/steps.h"
#include "query/conditional/windows.h"

/* The same clauses, with the positions of outputs of the rows in place of references. */
static List *
keys_in_rows(const Query *query, const List *clauses, Query *rows)
{
	List *keys = copyObjectImpl(clauses);

	foreach_node(SortGroupClause, key, keys)
		key->tleSortGroupRef =
			add_output(rows, copyObjectImpl(get_sortgroupclause_expr(key, query->targetList)));
	return keys;
}

Cut
cut_at_windows(const Query *query)
{
	Cut cut = {.upper = empty_select(), .windows = copyObjectImpl(query->windowClause)};

	cut.upper->targetList = (List *) lift((Node *) query->targetList, &cut.columns, true);
	cut.upper->hasTargetSRFs = query->hasTargetSRFs;
	cut.rows = rows_under(query, cut.columns, false);
	foreach_node(WindowClause, window, cut.windows)
	{
		window->name = window->refname = NULL;
		window->copiedOrder = false;
		window->partitionClause = keys_in_rows(query, window->partitionClause, cut.rows);
		window->orderClause = keys_in_rows(query, window->orderClause, cut.rows);
	}
	return cut;
}

/* The keys that keys_in_rows() made, for a step over those rows. */
static List *
keys_in_step(Query *step, const List *keys)
{
	List *own = NIL;

	foreach_node(SortGroupClause, key, keys)
		own = lappend(own, key_on_output(step, (int) key->tleSortGroupRef, key));
	return own;
}

static void
set_output(const Query *step, int position, Expr *expr)
{
	list_nth_node(TargetEntry, step->targetList, position - 1)->expr = expr;
}

/* Steps that fill in the columns at these positions, which are functions over this window. */
static Query *
compute_in_worlds(const Conditioning *conditioning, const Cut *cut, Query *rows,
                  const WindowClause *window, const List *positions, Use use)
{
	WindowClause *in_world = copyObjectImpl(window);
	List *keys = NIL;
	Query *step;

	foreach_node(SortGroupClause, key, window->partitionClause)
		keys = lappend_int(keys, (int) key->tleSortGroupRef);
	step = select_values(rows_in_worlds(conditioning, rows, keys, use, NIL));
	in_world->orderClause = keys_in_step(step, window->orderClause);
	in_world->partitionClause =
		lappend(keys_in_step(step, window->partitionClause),
	            key_on_output(step, add_output(step, choices_below(step)), NULL));
	step->windowClause = list_make1(in_world);
	step->hasWindowFuncs = true;
	foreach_int(position, positions)
		set_output(step, position, list_nth(cut->columns, position - 1));
	return step;
}

/* Steps that have a row for each place that it can take, with that place at this position. */
static Query *
compute_places(const Conditioning *conditioning, Query *rows, const WindowClause *window,
               int position, bool with_ties, Use use)
{
	Query *counted = select_values(rows);
	List *args =
		lappend(allowance_arguments(conditioning, counted, use), makeBoolConst(with_ties, false));
	int last = add_output(counted, call_over(counted, "places", args,
	                                         keys_in_step(counted, window->partitionClause),
	                                         keys_in_step(counted, window->orderClause)));
	Query *step = select_values(counted);
	List *first_dimension =
		list_make2(column_below(step, last), cast_to(bigint_constant(1), INT4OID));

	set_output(
		step, position,
		cast_to(call_for_rows(step, F_GENERATE_SUBSCRIPTS_ANYARRAY_INT4, INT4OID, first_dimension),
	            INT8OID));
	add_output(step, call_for_rows(step, F_UNNEST_ANYARRAY, BYTEAOID,
	                               list_make1(column_below(step, last))));
	return without_impossible_rows(step);
}

static Query *
compute_window(const Conditioning *conditioning, const Cut *cut, Query *rows,
               const WindowClause *window, Use use)
{
	List *positions = NIL;
	bool only_counts = true;

	for (int position = 1; position <= list_length(cut->columns); position++)
	{
		const WindowFunc *call = list_nth(cut->columns, position - 1);

		if (!IsA(call, WindowFunc) || call->winref != window->winref)
			continue;
		positions = lappend_int(positions, position);
		only_counts &= call->winfnoid == F_ROW_NUMBER || call->winfnoid == F_RANK_;
	}
	if (positions == NIL)
		return rows;
	if (!only_counts || list_length(positions) > 1)
		return compute_in_worlds(conditioning, cut, rows, window, positions, use);
	return compute_places(
		conditioning, rows, window, linitial_int(positions),
		list_nth_node(WindowFunc, cut->columns, linitial_int(positions) - 1)->winfnoid == F_RANK_,
		use);
}

Query *
over_windows(Conditioning *conditioning, const Cut *cut, Use use)
{
	Query *rows = cut->rows;

	/* A row that one window lost would be missed in the next. */
	use = (Use){.may_lose_rows = use.may_lose_rows && list_length(cut->windows) == 1};
	conditioning->lists_partitions = true;
	foreach_node(WindowClause, window, cut->windows)
		rows = compute_window(conditioning, cut, rows, window, use);
	return put_under(cut->upper, rows);
}
