/*
 * look_ups.h
 *	  Makes correlated subqueries find their conditional rows through an index.
 */
#ifndef MDCLEAN_QUERY_LOOK_UPS_H
#define MDCLEAN_QUERY_LOOK_UPS_H

#include "query/conditional/conditioning.h"

/* In the whole of a finished query.  It changes no result. */
extern void add_look_ups(const Conditioning *conditioning, Query *query);

#endif
