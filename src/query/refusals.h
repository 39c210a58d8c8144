/*
 * refusals.h
 *	  Refuses the queries that have no answers in an MRI, or could read dirty data unseen.
 */
#ifndef MDCLEAN_QUERY_REFUSALS_H
#define MDCLEAN_QUERY_REFUSALS_H

#include "query/tree.h"
#include "rules/ruleset.h"

/*
 * An error if the query, or a view or a function that it uses, has no answers in an MRI that we can
 * give.  What a function reads may depend on the current role and search path.
 */
extern void require_supported_query(const RuleSet *ruleset, Query *query);

/*
 * For a query whose changeable columns now come from row sources.  An error unless the tables
 * that it still reads itself show the same moment as those do.
 */
extern void require_current_direct_reads(Query *query);

#endif
