/*
 * locks.c
 *	  Takes several locks where others may take them in any order.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "storage/lmgr.h"

#include "base/compat.h"
#include "base/locks.h"

void
unlock_all(const List *relids, LOCKMODE mode)
{
	foreach_oid(relid, relids)
		UnlockRelationOid(relid, mode);
}

Oid
try_lock_all(const List *relids, LOCKMODE mode)
{
	List *taken = NIL;

	foreach_oid(relid, relids)
	{
		if (!ConditionalLockRelationOid(relid, mode))
		{
			unlock_all(taken, mode);
			return relid;
		}
		taken = lappend_oid(taken, relid);
	}
	list_free(taken);
	return InvalidOid;
}

void
lock_all_together(const List *relids, LOCKMODE mode)
{
	for (Oid busy = try_lock_all(relids, mode); OidIsValid(busy);)
	{
		Oid awaited = busy;

		CHECK_FOR_INTERRUPTS();
		LockRelationOid(awaited, mode);
		busy = try_lock_all(relids, mode);
		UnlockRelationOid(awaited, mode); /* if all were taken, it is held twice */
	}
}
