/*
 * scan.c
 *	  Reads columns of a relation, and evaluates expressions over them.
 */
#include "postgres.h"

#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "base/family.h"
#include "base/memory.h"
#include "base/progress.h"
#include "base/system.h"
#include "base/text.h"
#include "rules/functions.h"
#include "scan/scan.h"

#define ROWS_PER_REPORT 8192

typedef struct Reader
{
	RowReceiver receive;
	void *state;
	int64 first_ordinal;
	Key key;
	int key_check; /* the position of the output that names a bad key, or -1 */
} Reader;

static void
receive_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	const Reader *reader = state;

	if (reader->key_check >= 0 && !slot_attisnull(slot, reader->key_check + 1))
		report_bad_key(reader->key.columns,
		               TextDatumGetCString(slot->tts_values[reader->key_check]));
	reader->receive(reader->state, slot, reader->first_ordinal + ordinal);
	if (ordinal % ROWS_PER_REPORT == ROWS_PER_REPORT - 1)
		progress_advance(ROWS_PER_REPORT);
}

char *
key_equality_sql(const List *key, const char *prefix)
{
	List *conditions = NIL;

	foreach_ptr(Column, column, key)
		conditions =
			lappend(conditions, equality_sql(column_base_sql(*column, "t."),
		                                     psprintf("%s%d", prefix, list_length(conditions) + 1),
		                                     column_base_type(*column)));
	return join_strings(conditions, " AND ");
}

/* Keeping to the snapshot's family takes the column tableoid, which column grants do not give. */
static bool
can_name_members(Oid relid)
{
	return pg_class_aclcheck(relid, GetUserId(), ACL_SELECT) == ACLCHECK_OK;
}

/* A FROM item t for a plain table, without the tables that join it after the snapshot. */
static char *
snapshot_table_sql(Oid relid, const char *join)
{
	List *family = snapshot_family(relid);
	List *oids = NIL;

	if (list_length(family) == 1)
		return psprintf("ONLY %s t%s", relation_sql(relid), join);
	if (!can_name_members(relid))
		return psprintf("%s t%s", relation_sql(relid), join);
	foreach_oid(member, family)
		oids = lappend(oids, psprintf("%u", member));
	return psprintf("%s t%s WHERE t.tableoid OPERATOR(pg_catalog.=) ANY ('{%s}')",
	                relation_sql(relid), join, join_strings(oids, ","));
}

/*
 * Rows come in the order of their keys, unless they are all of a plain table with an enforced key
 * or none: those come as they lie.  A key that is not enforced is checked on the way.
 */
static char *
scan_statement(const Slice *slice, const List *columns, Key key, bool is_plain)
{
	char *key_list = columns_sql(key.columns, "t.");
	char *join = slice->keys == NULL ? ""
	                                 : psprintf(" JOIN %s i ON %s", slice->keys->name,
	                                            key_equality_sql(key.columns, "i.k"));
	char *from = is_plain ? snapshot_table_sql(slice->member, join)
	                      : psprintf("%s t%s", relation_sql(slice->member), join);

	if (key.kind != KEY_CLAIMED && is_plain && slice->keys == NULL)
		return psprintf("SELECT %s FROM %s", columns_sql(columns, "t."), from);
	if (key.kind != KEY_CLAIMED)
		return psprintf("SELECT %s FROM %s ORDER BY %s", columns_sql(columns, "t."), from,
		                key_list);
	return psprintf(
		"SELECT %s%s CASE WHEN pg_catalog.num_nulls(%s) OPERATOR(pg_catalog.>) 0"
		" OR pg_catalog.rank() OVER w OPERATOR(pg_catalog.<>) pg_catalog.row_number() OVER w"
		" THEN ROW(%s)::pg_catalog.text END FROM %s WINDOW w AS (ORDER BY %s)",
		columns_sql(columns, "t."), columns != NIL ? "," : "", key_list, key_list, from, key_list);
}

Slice
scope_slice(const List *scope, Oid relid)
{
	foreach_ptr(Slice, slice, scope)
		if (slice->relid == relid)
			return *slice;
	return (Slice){.relid = relid, .member = relid};
}

bool
hides_rows(const RuleSet *ruleset, Oid relid)
{
	return OidIsValid(ruleset->row_reader) &&
	       check_enable_rls(relid, ruleset->row_reader, true) == RLS_ENABLED;
}

bool
is_read_in_place(const RuleSet *ruleset, const Slice *slice)
{
	return !hides_rows(ruleset, slice->relid) && (slice->is_plain || is_plain_table(slice->member));
}

/* Runs the one SELECT that reads a slice, under settings that keep its order. */
static int64
scan_slice(const RuleSet *ruleset, const Slice *slice, const List *columns, bool is_plain,
           RowReceiver receive, void *state)
{
	Reader reader = {.receive = receive,
	                 .state = state,
	                 .first_ordinal = slice->first_ordinal,
	                 .key = relation_key(ruleset, slice->relid)};
	Select select = {.inputs = slice->keys != NULL ? list_make1(slice->keys) : NIL,
	                 .keep_plan =
	                     slice->is_plain && slice->keys != NULL && slice_rows(*slice) <= FEW_ROWS};
	bool is_filtered = hides_rows(ruleset, slice->relid);
	int level = settings_begin();
	SavedRole owner;
	int64 rows;

	reader.key_check = reader.key.kind == KEY_CLAIMED ? list_length(columns) : -1;
	if (reader.key.kind == KEY_NONE)
		report_missing_key(slice->relid, "Its rows have no physical position to stand in for one.");
	require_snapshot_rows(slice->member);

	/* Its policies must run as they do in the reader's own queries. */
	Assert(!is_filtered || (!is_plain && slice->member == slice->relid));
	owner = role_switch(is_filtered ? ruleset->row_reader : GetUserId());
	if (is_filtered)
		settings_set("search_path", ruleset->row_reader_path);
	select.sql = scan_statement(slice, columns, reader.key, is_plain);

	/* Keep to the physical order, from the first block. */
	settings_set("synchronize_seqscans", "off");
	settings_set("enable_seqscan", "on");
	settings_set("enable_indexonlyscan", "off");
	settings_set("jit", "off");
	if (slice->keys != NULL)
		settings_prefer_indexes();
	if (!is_plain)
		value_settings_restore(ruleset->caller_settings);
	rows = select_each(&select, receive_row, &reader);
	settings_end(level);
	role_end(owner);
	if (is_plain && !can_name_members(slice->member))
		require_no_new_members(slice->member);
	return rows;
}

static void
add_to_copy(void *copy, TupleTableSlot *slot, int64 ordinal)
{
	slot_getallattrs(slot);
	tuplestore_putvalues(((ResultSet *) copy)->tuples, ((ResultSet *) copy)->desc, slot->tts_values,
	                     slot->tts_isnull);
}

/*
 * Reads a slice that is not plain into a copy.  A view may cast and print values, so this is done
 * under the caller's settings, and no expression of the rule set can run meanwhile.
 */
static void
copy_slice(const RuleSet *ruleset, Slice *slice, const List *columns)
{
	MemoryContext caller;

	slice->copy = new_object(ResultSet);
	slice->copy->desc = columns_row_type(columns);

	/* It has work_mem of its own, and must not count against mdclean.work_mem too. */
	caller = MemoryContextSwitchTo(CurTransactionContext);
	slice->copy->tuples = tuplestore_begin_heap(false, false, work_mem);
	MemoryContextSwitchTo(caller);
	slice->copied = columns;
	scan_slice(ruleset, slice, columns, false, add_to_copy, slice->copy);
}

/* Gives the rows of the slice's copy, with only these columns. */
static int64
scan_copy(const Slice *slice, const List *columns, RowReceiver receive, void *state)
{
	TupleTableSlot *copied = rows_rewind(slice->copy);
	TupleTableSlot *row = MakeSingleTupleTableSlot(columns_row_type(columns), &TTSOpsVirtual);
	int *positions = new_array(int, list_length(columns));
	int64 rows = 0;

	for (int i = 0; i < list_length(columns); i++)
		if ((positions[i] = columns_position(slice->copied, column_nth(columns, i))) < 0)
			elog(ERROR, "column %s was not copied", column_label(column_nth(columns, i)));
	while (rows_next(slice->copy, copied))
	{
		ExecClearTuple(row);
		for (int i = 0; i < list_length(columns); i++)
		{
			row->tts_values[i] = copied->tts_values[positions[i]];
			row->tts_isnull[i] = copied->tts_isnull[positions[i]];
		}
		receive(state, ExecStoreVirtualTuple(row), slice->first_ordinal + rows++);
	}
	return rows;
}

int64
scan_relation(const RuleSet *ruleset, const List *scope, Oid relid, const List *columns,
              RowReceiver receive, void *state)
{
	Slice slice = scope_slice(scope, relid);
	int64 rows;

	if (slice.copy != NULL)
		return scan_copy(&slice, columns, receive, state);
	if (is_read_in_place(ruleset, &slice))
		return scan_slice(ruleset, &slice, columns, true, receive, state);
	copy_slice(ruleset, &slice, columns);
	rows = scan_copy(&slice, columns, receive, state);
	tuplestore_end(slice.copy->tuples);
	return rows;
}

void
begin_repeated_scans(const RuleSet *ruleset, const List *scope, Oid relid, const List *columns)
{
	foreach_ptr(Slice, slice, scope)
		if (slice->relid == relid && !is_read_in_place(ruleset, slice))
			copy_slice(ruleset, slice,
			           columns_add_all(list_copy(columns), relation_key(ruleset, relid).columns));
}

void
end_repeated_scans(const List *scope)
{
	foreach_ptr(Slice, slice, scope)
	{
		if (slice->copy != NULL)
			tuplestore_end(slice->copy->tuples);
		slice->copy = NULL;
	}
}

void
lock_out_writers(Oid relid)
{
	LockRelationOid(relid, ShareRowExclusiveLock);
	find_all_inheritors(relid, ShareRowExclusiveLock, NULL);
}

double
estimated_rows(Oid relid)
{
	double rows = 0;

	foreach_oid(member, lock_family(relid))
	{
		Form_pg_class form = catalog_row(RELOID, member);

		if (form->relkind != RELKIND_PARTITIONED_TABLE)
			rows += Max(form->reltuples, 0);
	}
	return rows;
}

double
slice_rows(Slice slice)
{
	return slice.keys != NULL ? (double) tuplestore_tuple_count(slice.keys->tuples)
	                          : estimated_rows(slice.member);
}

TupleDesc
columns_row_type(const List *columns)
{
	List *vars = NIL;

	foreach_ptr(Column, column, columns)
		vars = lappend(vars, column_var(*column, 1));
	return ExecTypeFromExprList(vars);
}

/* Renumbers each Var for the scan tuple of compile_over(). */
static Node *
refer_to_positions(Node *node, void *context)
{
	const List **columns = context;

	if (node != NULL && IsA(node, Var))
	{
		Var *var = copyObjectImpl(node);
		Side side = var->varno - 1;
		Column column = {column_nth(columns[side], 0).relid, var->varattno};

		var->varno = 1;
		var->varattno = (AttrNumber) (1 + columns_position(columns[side], column) +
		                              (side == RIGHT ? list_length(columns[LEFT]) : 0));
		return (Node *) var;
	}
	return expression_tree_mutator(node, refer_to_positions, context);
}

ExprState *
compile_over(Expr *expr, const List *left_columns, const List *right_columns)
{
	const List *columns[] = {left_columns, right_columns};
	Node *placed = refer_to_positions(lift_levenshtein_limit((Node *) expr), (void *) columns);

	return ExecInitExpr(expression_planner((Expr *) placed), NULL);
}
