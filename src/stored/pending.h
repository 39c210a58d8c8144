/*
 * pending.h
 *	  Writes, counts and deletes the keys of changed rows.
 */
#ifndef MDCLEAN_PENDING_H
#define MDCLEAN_PENDING_H

#include "stored/capture.h"

typedef struct Pending
{
	int64 count;
	bool all; /* one of them is the row of NULLs: any row may have changed */
} Pending;

/* Counts the keys that the active snapshot sees.  A row that changed twice counts twice. */
extern Pending pending_count(const Capture *capture);

/* These three do not read all the keys.  Run the second as the owner, on a capture with trails. */
extern bool pending_exists(const Capture *capture);
extern bool pending_names_all(const Capture *capture);
extern int64 pending_pages(const Capture *capture);

/* Deletes the keys that the active snapshot sees, so that a change which commits after the snapshot
 * stays pending. */
extern void pending_delete(const Capture *capture);

/* Notes that any row may have changed. */
extern void pending_add_all(const Capture *capture);

/* Notes one key, for a change that no trigger sees. */
extern void pending_add(const Capture *capture, Datum *key);

#endif
