/*
 * scan.c
 *	  Reads columns of a relation through an SPI cursor.
 *
 * Rows go from the executor straight to the receiver, without being copied into a tuple table.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "executor/spi.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "tcop/pquery.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"
#include "utils/syscache.h"

#include "base/progress.h"
#include "base/text.h"
#include "closure/scan.h"
#include "rules/rights.h"

#define ROWS_PER_FETCH 8192

typedef struct Reader
{
	DestReceiver destination; /* first */
	MemoryContext context;
	ResourceOwner owner; /* of the files that the receiver opens, which outlast the cursor */
	RowReceiver receive;
	void *state;
	int64 ordinal;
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

static bool
receive_slot(TupleTableSlot *slot, DestReceiver *destination)
{
	Reader *reader = (Reader *) destination;
	ResourceOwner cursor = CurrentResourceOwner;
	MemoryContext executor;

	if (reader->key_check >= 0 && !slot_attisnull(slot, reader->key_check + 1))
		report_bad_key(reader, TextDatumGetCString(slot->tts_values[reader->key_check]));
	executor = MemoryContextSwitchTo(reader->context);
	CurrentResourceOwner = reader->owner;
	reader->receive(reader->state, slot, reader->ordinal++);
	CurrentResourceOwner = cursor;
	MemoryContextSwitchTo(executor);
	return true;
}

static void
start_receiving(DestReceiver *destination, int operation, TupleDesc desc)
{
}

static void
stop_receiving(DestReceiver *destination)
{
}

/* A key that no index guards is checked on the way, and its order is the order of the rows. */
static char *
scan_statement(Oid relid, const List *columns, Key key)
{
	char *key_list = columns_sql(key.columns, "t.");

	if (key.kind != KEY_CLAIMED)
		return psprintf("SELECT %s FROM %s t", columns_sql(columns, "t."), relation_sql(relid));
	return psprintf(
		"SELECT %s%s CASE WHEN pg_catalog.num_nulls(%s) OPERATOR(pg_catalog.>) 0"
		" OR pg_catalog.rank() OVER w OPERATOR(pg_catalog.<>) pg_catalog.row_number() OVER w"
		" THEN ROW(%s)::pg_catalog.text END FROM %s t WINDOW w AS (ORDER BY %s)",
		columns_sql(columns, "t."), columns != NIL ? "," : "", key_list, key_list,
		relation_sql(relid), key_list);
}

int64
scan_relation(const RuleSet *ruleset, Oid relid, const List *columns, RowReceiver receive,
              void *state)
{
	Reader reader = {
		{receive_slot, start_receiving, stop_receiving, stop_receiving, DestTuplestore},
		CurrentMemoryContext,
		CurrentResourceOwner,
		receive,
		state};
	int level = settings_begin();
	Portal cursor;
	uint64 fetched;

	reader.key = relation_key(ruleset, relid);
	reader.key_check = reader.key.kind == KEY_CLAIMED ? list_length(columns) : -1;
	if (reader.key.kind == KEY_NONE)
		report_missing_key(relid, "Its rows have no physical position to stand in for one.");

	/* Keep to the physical order, from the first block. */
	settings_set("synchronize_seqscans", "off");
	settings_set("enable_seqscan", "on");
	settings_set("enable_indexonlyscan", "off");
	settings_set("cursor_tuple_fraction", "1");
	settings_set("jit", "off");

	SPI_connect();
	cursor = SPI_cursor_open_with_args(NULL, scan_statement(relid, columns, reader.key), 0, NULL,
	                                   NULL, NULL, true, CURSOR_OPT_NO_SCROLL);
	do
	{
		fetched = PortalRunFetch(cursor, FETCH_FORWARD, ROWS_PER_FETCH, &reader.destination);
		progress_advance((double) fetched);
	} while (fetched == ROWS_PER_FETCH);
	SPI_cursor_close(cursor);
	SPI_finish();
	settings_end(level);
	return reader.ordinal;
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
