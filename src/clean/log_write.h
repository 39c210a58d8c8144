/*
 * log_write.h
 *	  Adds a run to the audit log.
 */
#ifndef MDCLEAN_LOG_WRITE_H
#define MDCLEAN_LOG_WRITE_H

#include "datatype/timestamp.h"

#include "clean/write.h"

/* A run that is being made. */
typedef struct RunLog
{
	const RuleSet *ruleset;
	const char *ties;
	TimestampTz started;
	Oid run_by;
	int64 tied_classes;
	bool minimal;  /* as clean() returns it */
	int64 count;   /* of changes */
	int64 altered; /* of those, by a trigger */
	List *columns; /* Column; a change names one by its position */
	ResultSet changes;
	List *servers;  /* OIDs of the shards that log the rest */
	int64 id;       /* 0 until it is needed */
	List *warnings; /* a message, a detail and a hint for each */
} RunLog;

/* Nothing reaches the log's tables before run_log_finish(). */
extern RunLog *run_log_begin(const RuleSet *ruleset, const char *ties);

/* Adds a column to those of the run, unless it is there, and returns its number. */
extern int32 run_log_column(RunLog *log, Column column);

/* A ChangeReceiver. */
extern void run_log_add(void *log, const Change *change, bool as_asked);

/* Draws the run's id on the first call. */
extern int64 run_log_id(RunLog *log);

/* Inserts the run with its columns and its changes, in the current transaction. */
extern void run_log_finish(RunLog *log);

/* The row that clean() returns. */
extern Row run_log_row(RunLog *log);

extern void logged_run_mark_undone(int64 id);

/* Gives the columns that were logged under a rule the names that they have now. */
extern void run_log_update_names(const Rule *rule);

/* No role but their owner can touch the log's tables.  End it with role_end(). */
extern SavedRole act_as_log_owner(void);

/* Like run_sql(), as that owner. */
extern uint64 run_log_sql(const char *sql, const ResultSet *input, const ResultSet *output);

#endif
