/*
 * unmerge.h
 *	  Undoes a merge, for each entity that can safely be split again.
 */
#ifndef MDCLEAN_UNMERGE_H
#define MDCLEAN_UNMERGE_H

#include "clean/log_read.h"

/* Whether the run has removed rows. */
extern bool is_merge(const LoggedRun *run);

/*
 * columns are the run's LoggedColumns.  It counts the logged writes of rows that it takes back, and
 * those that it leaves.
 */
extern void undo_merge(const LoggedRun *run, const List *columns, int64 *restored, int64 *skipped);

#endif
