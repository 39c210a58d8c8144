/*
 * attempt.c
 *	  Work that may fail without failing the transaction.
 */
#include "postgres.h"

#include "access/xact.h"
#include "utils/resowner.h"

#include "base/attempt.h"

/* Returns its error, if any. */
static ErrorData *
run_in_subtransaction(void (*work)(void *state), void *state, bool is_kept)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		work(state);
		if (is_kept)
			ReleaseCurrentSubTransaction();
		else
			RollbackAndReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	return error;
}

ErrorData *
attempt(void (*work)(void *state), void *state, bool (*is_expected)(int sqlstate))
{
	ErrorData *error = run_in_subtransaction(work, state, true);

	if (error != NULL && !is_expected(error->sqlerrcode))
		ReThrowError(error);
	return error;
}

void
rehearse(void (*work)(void *state), void *state)
{
	ErrorData *error = run_in_subtransaction(work, state, false);

	if (error != NULL)
		ReThrowError(error);
}
