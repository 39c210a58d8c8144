/*
 * function_body.h
 *	  The statements that a call of an SQL function would run.
 */
#ifndef MDCLEAN_QUERY_FUNCTION_BODY_H
#define MDCLEAN_QUERY_FUNCTION_BODY_H

#include "nodes/parsenodes.h"

/*
 * Shows visit() a copy of each statement, analysed and with its tables locked.  Meanwhile the role
 * and the settings are those of a call, so that the functions which it calls can be visited in
 * turn.  False, with nothing visited, if only a call could tell what the function runs.
 */
extern bool visit_function_body(Oid function, void (*visit)(Query *statement, void *state),
                                void *state);

#endif
