/*
 * parameters.h
 *	  Binds the values of $1, $2 and so on in a user's query.
 */
#ifndef MDCLEAN_QUERY_PARAMETERS_H
#define MDCLEAN_QUERY_PARAMETERS_H

#include "fmgr.h"
#include "nodes/parsenodes.h"

/*
 * Analyses a SELECT whose parameters are the call's arguments from this position on, if it has any.
 * The tree has a constant in the place of each.
 */
extern Query *analyze_bound_select(const char *text, FunctionCallInfo fcinfo, int first);

#endif
