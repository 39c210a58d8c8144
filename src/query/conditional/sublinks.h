/*
 * sublinks.h
 *	  Turns the uncertain subqueries in a query's expressions into joins.
 */
#ifndef MDCLEAN_QUERY_SUBLINKS_H
#define MDCLEAN_QUERY_SUBLINKS_H

#include "query/conditional/conditioning.h"

/* Makes a query conditional.  It is passed in, since that is what calls this file. */
typedef Query *(*ConditionQuery)(Conditioning *conditioning, Query *query, Use use);

/*
 * For those in the outputs and in WHERE of a query with no groups.  choices are those of its rows
 * so far, or NULL.  Returns those of its rows now.
 */
extern Expr *condition_sublinks(Conditioning *conditioning, Query *query, Expr *choices,
                                ConditionQuery condition_query);

/* Whether the query can never have two rows. */
extern bool has_at_most_one_row(const Query *query);

#endif
