/*
 * instances.c
 *	  Walks the ways to break the ties that a query meets, while the query runs.
 *
 * instances() yields a number, the query runs under it, and chosen() gives each tied cell its
 * value.  A tie met for the first time takes its first alternative and goes on a stack.  The next
 * instance moves the top tie that has another alternative, and forgets those above it.  A run
 * depends only on the ties that it met, so every MRI gives the same answers as exactly one run.
 */
#include "postgres.h"

#include "funcapi.h"
#include "lib/ilist.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/settings.h"
#include "resolve/tie.h"
#include "query/choices.h"

/* What one run of the query costs of mdclean.search_budget. */
#define STEPS_PER_RUN 10

/* Each tie at least doubles the runs, and the budget is an integer. */
#define MAX_DEPTH 32

typedef struct Walk
{
	dlist_node link;
	MemoryContextCallback cleanup;
	int64 instance; /* the current one; unique in the process */
	bool high;      /* which stand-in a fresh value shows as */
	int64 runs;
	int depth;
	Literal stack[MAX_DEPTH];
} Walk;

static dlist_head walks = DLIST_STATIC_INIT(walks);
static int64 last_instance;

static void
forget_walk(void *walk)
{
	dlist_delete(&((Walk *) walk)->link);
}

static Walk *
begin_walk(MemoryContext memory, bool high)
{
	Walk *walk = MemoryContextAllocZero(memory, sizeof(Walk));

	walk->high = high;

	walk->cleanup = (MemoryContextCallback){forget_walk, walk};
	MemoryContextRegisterResetCallback(memory, &walk->cleanup);
	dlist_push_head(&walks, &walk->link);
	return walk;
}

static void
require_budget(double runs)
{
	if (runs > 1 && runs * STEPS_PER_RUN > mdclean_search_budget)
		report_search_budget("running the query for each way of breaking its ties");
}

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
		call->user_fctx =
			begin_walk(call->multi_call_memory_ctx, DatumGetBool(required_arg(fcinfo, 0, "high")));
	}
	call = SRF_PERCALL_SETUP();
	walk = call->user_fctx;
	if (walk->runs > 0 && !advance(walk))
		SRF_RETURN_DONE(call);
	require_budget((double) ++walk->runs);
	walk->instance = ++last_instance;
	SRF_RETURN_NEXT(call, Int64GetDatum(walk->instance));
}

/* Were the executor ever to read ahead, this would fail and not give a wrong answer. */
static Walk *
walk_at(int64 instance)
{
	dlist_iter iterator;

	dlist_foreach(iterator, &walks)
	{
		Walk *walk = dlist_container(Walk, link, iterator.cur);

		if (walk->instance == instance)
			return walk;
	}
	ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
	        errmsg("instance %lld is not the current one", (long long) instance),
	        errhint("Call mdclean.chosen() only as mdclean.rewrite() does."));
}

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
	walk->stack[walk->depth++] = (Literal){tie->choice, 0, tie->nalternatives};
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
