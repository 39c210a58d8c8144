/*
 * attempt.h
 *	  Work that may fail without failing the transaction.
 */
#ifndef MDCLEAN_ATTEMPT_H
#define MDCLEAN_ATTEMPT_H

/*
 * Runs work in a subtransaction, in the current memory context.  If it raises an error whose
 * SQLSTATE is expected, all that it did is undone and the error is returned; any other error goes
 * on up.  NULL if it succeeds.
 */
extern ErrorData *attempt(void (*work)(void *state), void *state,
                          bool (*is_expected)(int sqlstate));

/* Runs work in a subtransaction, and undoes it even if it succeeds.  Any error goes on up. */
extern void rehearse(void (*work)(void *state), void *state);

#endif
