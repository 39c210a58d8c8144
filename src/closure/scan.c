/*
 * scan.c
 *	  Reads columns of a relation, and evaluates expressions over them.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "base/progress.h"
#include "base/text.h"
#include "closure/scan.h"
#include "rules/rights.h"

#define ROWS_PER_REPORT 8192

typedef struct Reader
{
	RowReceiver receive;
	void *state;
	int64 first_ordinal;
	Key key;
	int key_check; /* the position of the output that names a bad key, or -1 */
} Reader;

/* The scan runs as the owner, but the message goes to whoever is connected. */
static bool
may_read_key(Key key)
{
	foreach_ptr(Column, column, key.columns)
		if (!may_select(GetOuterUserId(), *column) ||
		    check_enable_rls(column->relid, GetOuterUserId(), true) == RLS_ENABLED)
			return false;
	return true;
}

static void
report_bad_key(const Reader *reader, const char *value)
{
	ereport(ERROR, errcode(ERRCODE_INTEGRITY_CONSTRAINT_VIOLATION),
	        errmsg("key (%s) does not identify the rows of \"%s\"",
	               columns_sql(reader->key.columns, ""),
	               get_rel_name(column_nth(reader->key.columns, 0).relid)),
	        may_read_key(reader->key) ? errdetail("The value %s is null or repeated.", value) : 0,
	        errhint("Correct those rows, or name other columns with mdclean.set_key()."));
}

static void
receive_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
	const Reader *reader = state;

	if (reader->key_check >= 0 && !slot_attisnull(slot, reader->key_check + 1))
		report_bad_key(reader, TextDatumGetCString(slot->tts_values[reader->key_check]));
	reader->receive(reader->state, slot, reader->first_ordinal + ordinal);
	if (ordinal % ROWS_PER_REPORT == ROWS_PER_REPORT - 1)
		progress_advance(ROWS_PER_REPORT);
}

char *
key_equality_sql(const List *key, const char *prefix)
{
	List *conditions = NIL;

	foreach_ptr(Column, column, key)
		conditions = lappend(conditions,
		                     equality_sql(psprintf("t.%s", quote_identifier(column_name(*column))),
		                                  psprintf("%s%d", prefix, list_length(conditions) + 1),
		                                  column_base_type(*column)));
	return join_strings(conditions, " AND ");
}

/* A key that no index guards is checked on the way, and its order is the order of the rows. */
static char *
scan_statement(const Slice *slice, const List *columns, Key key)
{
	char *key_list = columns_sql(key.columns, "t.");
	char *from = psprintf("%s t", relation_sql(slice->member));

	if (slice->keys != NULL)
		from = psprintf("%s JOIN %s i ON %s", from, slice->keys->name,
		                key_equality_sql(key.columns, "i.k"));
	if (key.kind != KEY_CLAIMED)
		return psprintf("SELECT %s FROM %s%s%s", columns_sql(columns, "t."), from,
		                slice->keys != NULL ? " ORDER BY " : "",
		                slice->keys != NULL ? key_list : "");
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
	return (Slice){relid, .member = relid};
}

int64
scan_relation(const RuleSet *ruleset, const List *scope, Oid relid, const List *columns,
              RowReceiver receive, void *state)
{
	Slice slice = scope_slice(scope, relid);
	Reader reader = {receive, state, slice.first_ordinal, relation_key(ruleset, relid)};
	int level = settings_begin();
	int64 rows;

	reader.key_check = reader.key.kind == KEY_CLAIMED ? list_length(columns) : -1;
	if (reader.key.kind == KEY_NONE)
		report_missing_key(relid, "Its rows have no physical position to stand in for one.");

	/* Keep to the physical order, from the first block. */
	settings_set("synchronize_seqscans", "off");
	settings_set("enable_seqscan", "on");
	settings_set("enable_indexonlyscan", "off");
	settings_set("jit", "off");
	if (slice.keys != NULL)
		settings_prefer_indexes();
	rows = select_each(&(Select){scan_statement(&slice, columns, reader.key),
	                             slice.keys != NULL ? list_make1(slice.keys) : NIL},
	                   receive_row, &reader);
	settings_end(level);
	return rows;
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

	foreach_oid(member, find_all_inheritors(relid, AccessShareLock, NULL))
	{
		Form_pg_class form =
			(Form_pg_class) GETSTRUCT(SearchSysCacheCopy1(RELOID, ObjectIdGetDatum(member)));

		if (form->relkind != RELKIND_PARTITIONED_TABLE)
			rows += Max(form->reltuples, 0);
	}
	return rows;
}

double
slice_rows(Slice slice)
{
	return slice.keys != NULL ? (double) tuplestore_tuple_count(slice.keys->store)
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
