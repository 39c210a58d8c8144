/*
 * instances.c
 *	  Walks the ways to break the ties that a query meets, while the query runs.
 *
 * instances() yields a number, the query runs under it, and chosen() gives each tied cell its
 * value.  A tie met for the first time takes its first alternative and goes on a stack.  The next
 * instance moves the top tie that has another alternative, and forgets those above it.  A run
 * depends only on the ties that it met, so every MRI gives the same answers as exactly one run.
 *
 * A condition on a resolved view is pushed down into the runs, so it decides which ties are met.
 * In a correlated look-up it changes with each outer row; the executor then calls instances()
 * afresh, and a new walk takes the place of the last.
 */
#include "postgres.h"

#include "funcapi.h"
#include "lib/ilist.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "query/choices.h"
#include "query/instances.h"
#include "resolve/tie.h"

/* Each tie at least doubles the runs, and the budget is an integer. */
#define MAX_DEPTH 32

/* An instance's number is its walk's serial number, followed by this many bits for the run. */
#define RUN_BITS 32

/* The runs of one query, depth first over the ties that they meet. */
typedef struct Walk
{
	dlist_node link;
	MemoryContextCallback cleanup;
	const FmgrInfo *call_site; /* the place in a plan that calls instances() */
	bool high;                 /* which stand-in a fresh value shows as */
	uint32 serial;             /* new each time that the walk starts */
	uint32 runs;               /* so far, with the current one */
	bool ended;
	int depth;
	Literal stack[MAX_DEPTH];
} Walk;

static dlist_head walks = DLIST_STATIC_INIT(walks);
static uint32 last_serial;

static void
forget_walk(void *walk)
{
	dlist_delete(&((Walk *) walk)->link);
}

/*
 * A walk lasts as long as its plan runs, since is_every_run() asks about it after its end.  Each
 * call site has one for each stand-in, so that memory does not grow with the look-ups.
 */
static Walk *
walk_of_call(const FmgrInfo *call_site, bool high)
{
	dlist_iter iterator;
	Walk *walk;

	dlist_foreach(iterator, &walks)
	{
		walk = dlist_container(Walk, link, iterator.cur);
		if (walk->call_site == call_site && walk->high == high)
			return walk;
	}
	walk = MemoryContextAlloc(call_site->fn_mcxt, sizeof(Walk));
	*walk =
		(Walk){.cleanup = {.func = forget_walk, .arg = walk}, .call_site = call_site, .high = high};
	MemoryContextRegisterResetCallback(call_site->fn_mcxt, &walk->cleanup);
	dlist_push_head(&walks, &walk->link);
	return walk;
}

static Walk *
begin_walk(const FmgrInfo *call_site, bool high)
{
	Walk *walk = walk_of_call(call_site, high);

	walk->serial = ++last_serial;
	walk->runs = 0;
	walk->ended = false;
	walk->depth = 0;
	return walk;
}

static int64
current_instance(const Walk *walk)
{
	return (int64) ((uint64) walk->serial << RUN_BITS | walk->runs);
}

static uint32
serial_of(int64 instance)
{
	return (uint64) instance >> RUN_BITS;
}

static void
require_budget(double runs)
{
	if (runs > 1 && runs * RUN_COST > mdclean_search_budget)
		report_search_budget("running the query for each way of breaking its ties");
}

/* Moves on to the next way to break the ties met so far.  False if there is none. */
static bool
advance(Walk *walk)
{
	for (; walk->depth > 0; walk->depth--)
	{
		Literal *top = &walk->stack[walk->depth - 1];

		if (++top->alternative < top->nalternatives)
			return true;
	}
	return false;
}

SQL_FUNCTION(mdclean_instances)
{
	FuncCallContext *call;
	Walk *walk;

	if (SRF_IS_FIRSTCALL())
	{
		call = SRF_FIRSTCALL_INIT();
		call->user_fctx = begin_walk(fcinfo->flinfo, DatumGetBool(required_arg(fcinfo, 0, "high")));
	}
	call = SRF_PERCALL_SETUP();
	walk = call->user_fctx;
	walk->ended = walk->runs > 0 && !advance(walk);
	if (walk->ended)
		SRF_RETURN_DONE(call);
	require_budget((double) ++walk->runs);
	SRF_RETURN_NEXT(call, Int64GetDatum(current_instance(walk)));
}

/* NULL if its plan has finished, or has started the walk again. */
static Walk *
find_walk(uint32 serial)
{
	dlist_iter iterator;

	dlist_foreach(iterator, &walks)
	{
		Walk *walk = dlist_container(Walk, link, iterator.cur);

		if (walk->serial == serial)
			return walk;
	}
	return NULL;
}

/*
 * For a plan that reads instances ahead or replays them, which must fail and not give a wrong
 * answer.  The SQL that version 0.1 wrote replays them in a correlated look-up.
 */
pg_noreturn static void
report_stale_instance(int64 instance)
{
	ereport(
		ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
		errmsg("instance %lld is not the current one", (long long) instance),
		errdetail(
			"The SQL that mdclean 0.1 wrote for this method cannot serve a correlated or LATERAL look-up."),
		errhint(
			"Drop the resolved view and create it again with mdclean.create_resolved_view(), or call mdclean.rewrite() again."));
}

/* The walk whose current run has this number. */
static Walk *
walk_at(int64 instance)
{
	Walk *walk = find_walk(serial_of(instance));

	if (walk == NULL || walk->ended || current_instance(walk) != instance)
		report_stale_instance(instance);
	return walk;
}

void
count_run(RunCount *runs, int64 instance)
{
	if (runs->count > 0 && serial_of(runs->latest) != serial_of(instance))
		report_stale_instance(instance);
	runs->latest = instance;
	runs->count++;
}

bool
is_every_run(const RunCount *runs)
{
	const Walk *walk;

	if (runs->count == 0)
		return false;
	walk = find_walk(serial_of(runs->latest));
	if (walk == NULL || !walk->ended)
		report_stale_instance(runs->latest);
	return runs->count == walk->runs;
}

/* In the current run.  A tie that is new to it goes on the stack, with its first alternative. */
static int32
alternative_taken(Walk *walk, const Tie *tie)
{
	double runs = tie->nalternatives;

	if (tie->nalternatives == 1)
		return 0;

	for (int i = 0; i < walk->depth; i++)
	{
		if (walk->stack[i].choice == tie->choice &&
		    walk->stack[i].nalternatives == tie->nalternatives)
			return walk->stack[i].alternative;
		runs *= walk->stack[i].nalternatives;
	}
	require_budget(runs);
	Assert(walk->depth < MAX_DEPTH);
	walk->stack[walk->depth++] =
		(Literal){.choice = tie->choice, .alternative = 0, .nalternatives = tie->nalternatives};
	return 0;
}

SQL_FUNCTION(mdclean_chosen)
{
	const Tie *tie = PG_ARGISNULL(1) || PG_ARGISNULL(2)
	                     ? NULL
	                     : (const Tie *) PG_DETOAST_DATUM(PG_GETARG_DATUM(1));
	NullableDatum value = fcinfo->args[0];

	if (tie == NULL)
		PG_RETURN_NULL();
	if (tie->nalternatives > 0)
	{
		Walk *walk = walk_at(PG_GETARG_INT64(2));

		if (tie->type != get_fn_expr_argtype(fcinfo->flinfo, 0))
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			        errmsg("the tie is of another type than the value"),
			        errhint("Call mdclean.chosen() only as mdclean.rewrite() does."));
		value = tie_values(tie)[alternative_taken(walk, tie)].as[walk->high];
	}
	fcinfo->isnull = value.isnull;
	return value.value;
}

SQL_FUNCTION(mdclean_tie_in)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	        errmsg("cannot accept a value of type mdclean.tie"));
}

SQL_FUNCTION(mdclean_tie_out)
{
	const Tie *tie = (const Tie *) PG_DETOAST_DATUM(PG_GETARG_DATUM(0));

	PG_RETURN_CSTRING(psprintf("%d alternatives", tie->nalternatives));
}
