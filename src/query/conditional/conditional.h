/*
 * conditional.h
 *	  Rewrites any query to give its possible rows, each with the choices under which it is there.
 */
#ifndef MDCLEAN_QUERY_CONDITIONAL_H
#define MDCLEAN_QUERY_CONDITIONAL_H

#include "query/conditional/conditioning.h"

/*
 * The query's atoms must read sources.  The result has its outputs, and then the choices.  In each
 * MRI, the rows whose choices are made there are the query's rows, duplicates and all, as far as
 * the use needs them.  The query is used up.
 */
extern Query *condition_query(Conditioning *conditioning, Query *query, Use use);

#endif
