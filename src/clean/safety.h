/*
 * safety.h
 *	  The checks and the locks that come before a write.
 */
#ifndef MDCLEAN_SAFETY_H
#define MDCLEAN_SAFETY_H

#include "nodes/pg_list.h"

/* An error if changing these columns could move a row out of its foreign partition. */
extern void require_rows_stay_put(Oid relid, const List *changed_columns);

/* An error if an UPDATE through postgres_fdw could hit other rows than those it means. */
extern void require_distinct_remote_positions(Oid relid);

/* At least one of its columns. */
extern bool may_update(Oid role, Oid relid);

/* Keeps other writers, but no reader, from the relations that the current user can update. */
extern void lock_for_writing(const List *relids);

#endif
