/*
 * groups.h
 *	  Computes aggregates in each world of a group.
 */
#ifndef MDCLEAN_QUERY_GROUPS_H
#define MDCLEAN_QUERY_GROUPS_H

#include "query/conditional/conditioning.h"
#include "query/conditional/lifting.h"

/* The query's entries are all outputs.  Its window functions stay in the upper part. */
extern Cut cut_at_groups(const Query *query);

/* Returns the upper part, which then has one conditional entry in its FROM. */
extern Query *over_groups(Conditioning *conditioning, const Cut *cut, Use use);

/* A conditional query with each distinct row once. */
extern Query *distinct_rows(Query *rows);

#endif
