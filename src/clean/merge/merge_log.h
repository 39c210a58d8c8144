/*
 * merge_log.h
 *	  Logs what a merge does, so that it can be undone.
 */
#ifndef MDCLEAN_MERGE_LOG_H
#define MDCLEAN_MERGE_LOG_H

#include "clean/log_write.h"
#include "rules/deduplication.h"

typedef struct MergeLog
{
	RunLog *run;
	Oid relid;           /* that is being merged */
	int32 column_number; /* of one of its columns in the run's log, by which a rename is followed */
	int32 steps;         /* that have been numbered */
} MergeLog;

/* From now on, the merges are of this relation. */
extern void merge_log_begin_table(MergeLog *log, const Deduplication *dedup);

/* The columns by which a row is found again: its key, or all of them if it has no sure one. */
extern List *logged_identity(const MergeLog *log, Oid relid);

/*
 * Logs each write (RowWrite) as a step.  A written row has the position of its write, its entities,
 * a record of the old values, and for an update one of the identity and the new values.
 */
extern void log_steps(MergeLog *log, const List *writes, const ResultSet *written);

/* The rows have a removed row's id, its master's, and their entity's number. */
extern void log_removed_rows(const MergeLog *log, const ResultSet *removed);

#endif
