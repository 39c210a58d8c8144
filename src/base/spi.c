/*
 * spi.c
 *	  Runs SQL over rows that are held in tuplestores.
 */
#include "postgres.h"

#include "executor/executor.h"
#include "executor/spi.h"
#include "executor/tstoreReceiver.h"
#include "miscadmin.h"
#include "nodes/primnodes.h"
#include "parser/analyze.h"
#include "rewrite/rewriteHandler.h"
#include "tcop/tcopprot.h"
#include "utils/builtins.h"
#include "utils/snapmgr.h"
#include "utils/typcache.h"

#include "base/cache.h"
#include "base/memory.h"
#include "base/session.h"
#include "base/spi.h"
#include "base/text.h"

ResultSet
rows_create(const List *types)
{
	ResultSet rows = {.tuples = tuplestore_begin_heap(false, false, work_mem),
	                  .desc = CreateTemplateTupleDesc(list_length(types)),
	                  .name = "input"};

	for (int i = 1; i <= list_length(types); i++)
		TupleDescInitEntry(rows.desc, (AttrNumber) i, psprintf("c%d", i),
		                   list_nth_oid(types, i - 1), -1, 0);
	return rows;
}

ResultSet *
rows_like(TupleDesc desc, const char *name)
{
	ResultSet *rows = new_object(ResultSet);

	*rows = (ResultSet){
		.tuples = tuplestore_begin_heap(false, false, work_mem), .desc = desc, .name = name};
	return rows;
}

/* A scan in SQL leaves its own read pointer selected. */
TupleTableSlot *
rows_rewind(const ResultSet *rows)
{
	tuplestore_select_read_pointer(rows->tuples, 0);
	tuplestore_rescan(rows->tuples);
	return MakeSingleTupleTableSlot(rows->desc, &TTSOpsMinimalTuple);
}

bool
rows_next(const ResultSet *rows, TupleTableSlot *slot)
{
	MemoryContext caller = MemoryContextSwitchTo(slot->tts_mcxt);
	bool found = tuplestore_gettupleslot(rows->tuples, true, false, slot);

	MemoryContextSwitchTo(caller);
	CHECK_FOR_INTERRUPTS();
	if (found)
		slot_getallattrs(slot);
	return found;
}

void
rows_append(const ResultSet *rows, const ResultSet *more)
{
	TupleTableSlot *row = rows_rewind(more);

	while (rows_next(more, row))
		tuplestore_puttupleslot(rows->tuples, row);
	ExecDropSingleTupleTableSlot(row);
}

void
rows_clear(ResultSet *rows)
{
	MemoryContext caller = MemoryContextSwitchTo(GetMemoryChunkContext(rows->tuples));

	tuplestore_end(rows->tuples);
	rows->tuples = tuplestore_begin_heap(false, false, work_mem);
	MemoryContextSwitchTo(caller);
}

char *
slot_text(const TupleTableSlot *slot, int position)
{
	if (slot->tts_isnull[position])
		return NULL;
	return value_to_string(slot->tts_values[position],
	                       TupleDescAttr(slot->tts_tupleDescriptor, position)->atttypid);
}

/* Lets a statement read the rows under their name. */
static EphemeralNamedRelation
named_relation(const ResultSet *input)
{
	EphemeralNamedRelation relation = new_object(EphemeralNamedRelationData);

	relation->md = (EphemeralNamedRelationMetadataData){
		pstrdup(input->name), InvalidOid, input->desc, ENR_NAMED_TUPLESTORE,
		(double) tuplestore_tuple_count(input->tuples)};
	relation->reldata = input->tuples;
	return relation;
}

/* It checks that the statement's columns are those of the output. */
static DestReceiver *
destination_for(const ResultSet *output)
{
	DestReceiver *destination = CreateDestReceiver(DestTuplestore);

	SetTuplestoreDestReceiverParams(destination, output->tuples, CurrentMemoryContext, true,
	                                output->desc, "a statement returned unexpected columns");
	return destination;
}

static uint64
execute(const char *sql, const List *inputs, ParamListInfo parameters, const ResultSet *output)
{
	SPIExecuteOptions options = {.params = parameters,
	                             .dest = output != NULL ? destination_for(output) : None_Receiver};
	uint64 processed;

	SPI_connect();
	foreach_ptr(ResultSet, input, inputs)
		SPI_register_relation(named_relation(input));
	if (SPI_execute_extended(sql, &options) < 0)
		elog(ERROR, "could not run: %s", sql);
	processed = SPI_processed;
	SPI_finish();
	return processed;
}

uint64
run_sql(const char *sql, const ResultSet *input, const ResultSet *output)
{
	return run_sql_over(sql, input != NULL ? list_make1(unconstify(ResultSet *, input)) : NIL,
	                    output);
}

uint64
run_sql_over(const char *sql, const List *inputs, const ResultSet *output)
{
	return execute(sql, inputs, NULL, output);
}

static ParamListInfo
parameter_values(const List *constants)
{
	/* An empty list would crash Citus. */
	ParamListInfo parameters = constants != NIL ? makeParamList(list_length(constants)) : NULL;

	for (int i = 0; i < list_length(constants); i++)
	{
		const Const *constant = list_nth(constants, i);

		parameters->params[i] = (ParamExternData){constant->constvalue, constant->constisnull,
		                                          PARAM_FLAG_CONST, constant->consttype};
	}
	return parameters;
}

uint64
run_sql_with_parameters(const char *sql, const List *parameters, const ResultSet *output)
{
	return execute(sql, NIL, parameter_values(parameters), output);
}

static Oid *
parameter_types(const Select *select)
{
	Oid *types = new_array(Oid, list_length(select->parameters));

	for (int i = 0; i < list_length(select->parameters); i++)
		types[i] = list_nth_node(Const, select->parameters, i)->consttype;
	return types;
}

static SPIPlanPtr
prepare(const Select *select)
{
	int level = select->is_printed ? settings_begin_exact_output() : 0;
	SPIPlanPtr plan =
		SPI_prepare_cursor(select->sql, list_length(select->parameters), parameter_types(select),
	                       select->in_any_order ? CURSOR_OPT_PARALLEL_OK : 0);

	if (select->is_printed)
		settings_end(level);
	if (plan == NULL)
		elog(ERROR, "could not prepare: %s", select->sql);
	return plan;
}

static void
free_plan(void *plan)
{
	SPI_freeplan(plan);
}

/* A CacheBuilder.  The plan is freed with its entry. */
static void *
prepare_to_keep(const void *select, List **relids)
{
	MemoryContext entry = CurrentMemoryContext;
	MemoryContextCallback *callback = new_object(MemoryContextCallback);

	*callback = (MemoryContextCallback){free_plan, prepare(select)};
	SPI_keepplan(callback->arg);
	MemoryContextRegisterResetCallback(entry, callback);
	return callback->arg;
}

/* One for each text and list of types, of its parameters and the columns of its inputs. */
static SPIPlanPtr
kept_plan(const Select *select)
{
	char *key = pstrdup(select->sql);

	foreach_node(Const, parameter, select->parameters)
		key = psprintf("%s %u", key, parameter->consttype);
	foreach_ptr(ResultSet, input, select->inputs)
		for (int i = 0; i < input->desc->natts; i++)
			key = psprintf("%s %u/%u", key, TupleDescAttr(input->desc, i)->atttypid,
			               TupleDescAttr(input->desc, i)->attcollation);
	return cached(key, prepare_to_keep, select);
}

static int64
select_to(const Select *select, DestReceiver *destination)
{
	SPIExecuteOptions options = {parameter_values(select->parameters), .read_only = true,
	                             .tcount = select->most_rows, .dest = destination};
	int64 processed;

	SPI_connect();
	foreach_ptr(ResultSet, input, select->inputs)
		SPI_register_relation(named_relation(input));
	if (SPI_execute_plan_extended(select->keep_plan ? kept_plan(select) : prepare(select),
	                              &options) < 0)
		elog(ERROR, "could not run: %s", select->sql);
	processed = (int64) SPI_processed;
	SPI_finish();
	return processed;
}

int64
select_into(const Select *select, const ResultSet *output)
{
	return select_to(select, destination_for(output));
}

/* Rows go from the executor straight to the receiver, without being copied into a tuple table. */
typedef struct Forwarder
{
	DestReceiver destination; /* first */
	MemoryContext context;
	RowReceiver receive;
	void *state;
	int64 ordinal;
} Forwarder;

static bool
forward_slot(TupleTableSlot *slot, DestReceiver *destination)
{
	Forwarder *forwarder = (Forwarder *) destination;
	MemoryContext executor = MemoryContextSwitchTo(forwarder->context);

	forwarder->receive(forwarder->state, slot, forwarder->ordinal++);
	MemoryContextSwitchTo(executor);
	return true;
}

static void
start_forwarding(DestReceiver *destination, int operation, TupleDesc desc)
{
}

static void
stop_forwarding(DestReceiver *destination)
{
}

static Forwarder
forwarder_to(RowReceiver receive, void *state)
{
	return (Forwarder){.destination = {forward_slot, start_forwarding, stop_forwarding,
	                                   stop_forwarding, DestTuplestore},
	                   .context = CurrentMemoryContext,
	                   .receive = receive,
	                   .state = state};
}

int64
select_each(const Select *select, RowReceiver receive, void *state)
{
	Forwarder forwarder = forwarder_to(receive, state);

	return select_to(select, &forwarder.destination);
}

/* It is no portal, since SQL can fetch from any of those, whoever opened it. */
struct Cursor
{
	Forwarder forwarder;
	CachedPlan *plan;
	ResourceOwner owner; /* of the reference to that */
	PlannedStmt statement;
	QueryDesc *query;
};

Cursor *
cursor_open(const Select *select, RowReceiver receive, void *state)
{
	Cursor *cursor = new_object(Cursor);
	ParamListInfo parameters = parameter_values(select->parameters);
	QueryEnvironment *inputs = create_queryEnv();
	CachedPlanSource *source;

	SPI_connect();
	foreach_ptr(ResultSet, input, select->inputs)
		SPI_register_relation(named_relation(input));
	source = linitial(SPI_plan_get_plan_sources(kept_plan(select)));
	SPI_finish();
	foreach_ptr(ResultSet, input, select->inputs)
		register_ENR(inputs, named_relation(input));

	cursor->forwarder = forwarder_to(receive, state);
	cursor->owner = CurrentResourceOwner;
	cursor->plan = GetCachedPlan(source, parameters, cursor->owner, inputs);
	cursor->statement = *linitial_node(PlannedStmt, cursor->plan->stmt_list);
	cursor->statement.jitFlags = 0;
	cursor->query =
		CreateQueryDesc(&cursor->statement, select->sql, GetActiveSnapshot(), InvalidSnapshot,
	                    &cursor->forwarder.destination, parameters, inputs, 0);
	ExecutorStart(cursor->query, 0);
	return cursor;
}

TupleDesc
cursor_row_type(const Cursor *cursor)
{
	return cursor->query->tupDesc;
}

int64
cursor_fetch(Cursor *cursor, int64 count)
{
	PushActiveSnapshot(cursor->query->snapshot);
	run_executor(cursor->query, count);
	PopActiveSnapshot();
	return (int64) cursor->query->estate->es_processed;
}

void
cursor_close(Cursor *cursor)
{
	ExecutorFinish(cursor->query);
	ExecutorEnd(cursor->query);
	FreeQueryDesc(cursor->query);
	ReleaseCachedPlan(cursor->plan, cursor->owner);
}

char *
equality_sql(const char *left, const char *right, Oid type)
{
	StringInfo sql = makeStringInfo();

	generate_operator_clause(sql, left, type, lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr,
	                         right, type);
	return sql->data;
}

void
ignore_row(void *state, TupleTableSlot *slot, int64 ordinal)
{
}

List *
planned_relations(Query *query, const char *source, const List *parameters)
{
	List *relids = NIL;

	foreach_node(
		RangeTblEntry, entry,
		pg_plan_query(linitial(QueryRewrite(query)), source, 0, parameter_values(parameters))
			->rtable)
		if (OidIsValid(entry->relid))
			relids = lappend_oid(relids, entry->relid);
	return relids;
}

List *
select_relations(const Select *select)
{
	Query *query =
		parse_analyze_fixedparams(linitial(pg_parse_query(select->sql)), select->sql,
	                              parameter_types(select), list_length(select->parameters), NULL);

	return planned_relations(query, select->sql, select->parameters);
}
