/*
 * locks.h
 *	  Takes several locks where others may take them in any order.
 */
#ifndef MDCLEAN_LOCKS_H
#define MDCLEAN_LOCKS_H

#include "nodes/pg_list.h"
#include "storage/lockdefs.h"

/* Takes all or none, and waits for nobody.  Returns a relation that is busy, or InvalidOid. */
extern Oid try_lock_all(const List *relids, LOCKMODE mode);

extern void unlock_all(const List *relids, LOCKMODE mode);

/* It waits for one at a time, and holds none of the others meanwhile, so it closes no deadlock. */
extern void lock_all_together(const List *relids, LOCKMODE mode);

#endif
