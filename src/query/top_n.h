/*
 * top_n.h
 *	  Decides whether a query's LIMIT is part of the question, or pages through the answers.
 */
#ifndef MDCLEAN_QUERY_TOP_N_H
#define MDCLEAN_QUERY_TOP_N_H

#include "query/tree.h"
#include "rules/ruleset.h"

/*
 * Whether the top level has a LIMIT, OFFSET or FETCH, and an ORDER BY that depends on a changeable
 * column.  The query must have been through require_supported_query() and without_group_entries().
 */
extern bool is_top_n(const RuleSet *ruleset, const Query *query);

/* The SortGroupClauses of the top level that put its answers in order. */
extern List *answer_order(const Query *query);

/* Whether those read more than the outputs, and yet mean something: they are fixed, or a limit goes
 * by them. */
extern bool has_hidden_order(const RuleSet *ruleset, const Query *query);

#endif
