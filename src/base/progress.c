/*
 * progress.c
 *	  Shows long work to other connections, and as notices.
 *
 * Every backend has progress parameters in shared memory, and no command of PostgreSQL's uses the
 * last three.  Using those needs no preloaded library.
 */
#include "postgres.h"

#include "catalog/pg_authid.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "utils/acl.h"
#include "utils/timestamp.h"

#include "base/call.h"
#include "base/memory.h"
#include "base/progress.h"
#include "base/settings.h"

#define PHASE_PARAMETER (PGSTAT_NUM_PROGRESS_PARAM - 1)
#define SHARE_PARAMETER (PGSTAT_NUM_PROGRESS_PARAM - 2)
#define FIRST_PHASE INT64CONST(0x6d64636c65616e00) /* "mdclean" */
#define WHOLE 1000
#define NOTICE_INTERVAL_MS 1000

static const char *const phase_names[] = {"reading",   "joining",   "voting",    "returning",
                                          "writing",   "searching", "profiling", "pairing",
                                          "comparing", "learning",  "clustering"};

static struct
{
	Phase phase;
	double total;
	double done;
	double next_report;
	TimestampTz last_notice;
} progress;

static void
withdraw(void *unused)
{
	pgstat_progress_update_param(PHASE_PARAMETER, 0);
}

void
progress_begin(void)
{
	MemoryContextCallback *callback = new_object(MemoryContextCallback);

	callback->func = withdraw;
	MemoryContextRegisterResetCallback(CurrentMemoryContext, callback);
}

void
progress_phase(Phase phase, double total)
{
	progress.phase = phase;
	progress.total = Max(total, 0);
	progress.done = progress.next_report = 0;
	pgstat_progress_update_param(SHARE_PARAMETER, total > 0 ? 0 : -1);
	pgstat_progress_update_param(PHASE_PARAMETER, FIRST_PHASE + phase);
	if (mdclean_progress_notices)
	{
		progress.last_notice = GetCurrentTimestamp();
		ereport(NOTICE, errmsg("mdclean: %s", phase_names[phase]), errhidecontext(true));
	}
}

void
progress_advance(double amount)
{
	int share;

	progress.done += amount;
	if (progress.done < progress.next_report || progress.total == 0)
		return;
	progress.next_report = progress.done + progress.total / WHOLE;
	share = (int) (WHOLE * Min(progress.done / progress.total, 1));
	pgstat_progress_update_param(SHARE_PARAMETER, share);
	if (mdclean_progress_notices &&
	    TimestampDifferenceExceeds(progress.last_notice, GetCurrentTimestamp(), NOTICE_INTERVAL_MS))
	{
		progress.last_notice = GetCurrentTimestamp();
		ereport(NOTICE,
		        errmsg("mdclean: %s, %d%% done", phase_names[progress.phase], share * 100 / WHOLE),
		        errhidecontext(true));
	}
}

SQL_FUNCTION(mdclean_list_progress)
{
	ResultSet result = result_begin(fcinfo);

	for (int i = 1; i <= pgstat_fetch_stat_numbackends(); i++)
	{
		const PgBackendStatus *backend = &pgstat_get_local_beentry_by_index(i)->backendStatus;
		uint64 phase = (uint64) backend->st_progress_param[PHASE_PARAMETER] - FIRST_PHASE;
		int64 share = backend->st_progress_param[SHARE_PARAMETER];
		Row row = {0};

		if (phase >= lengthof(phase_names) || backend->st_state != STATE_RUNNING ||
		    !(has_privs_of_role(GetUserId(), backend->st_userid) ||
		      has_privs_of_role(GetUserId(), ROLE_PG_READ_ALL_STATS)))
			continue;
		put_datum(&row, Int32GetDatum(backend->st_procpid));
		put_text(&row, phase_names[phase]);
		if (share < 0)
			put_null(&row);
		else
			put_datum(&row, Float8GetDatum((double) share / WHOLE));
		result_add(&result, &row);
	}
	return (Datum) 0;
}
