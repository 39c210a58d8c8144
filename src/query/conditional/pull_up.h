/*
 * pull_up.h
 *	  Makes a query that only filters and projects the groups of a subquery into one query.
 */
#ifndef MDCLEAN_QUERY_PULL_UP_H
#define MDCLEAN_QUERY_PULL_UP_H

#include "query/tree.h"

/* For a top-level query, in place.  It does nothing to one of another form. */
extern void pull_up_groups(Query *query);

#endif
