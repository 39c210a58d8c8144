/*
 * tree.h
 *	  Walking and printing query trees.
 */
#ifndef MDCLEAN_QUERY_TREE_H
#define MDCLEAN_QUERY_TREE_H

#include "nodes/parsenodes.h"

#include "base/column.h"
#include "base/compat.h"

/* The queries directly inside a query or an expression: in FROM, in WITH and in sublinks. */
extern List *nested_queries(Node *node);

/* The query and all those inside it, at any depth. */
extern List *all_queries(Query *query);

/* Whether is_taken_over() holds for a relation that the query names, at any depth. */
extern bool reads_taken_over_table(Query *query);

/* The terms of an AND, through nested ones. */
extern List *conjuncts_of(Node *condition);
extern Node *conjunction_of(List *terms);

/* The target entries that are not junk. */
extern List *outputs_of(const Query *query);

/* Selects, projects and joins, up to duplicates: more input rows never take an answer away. */
extern bool is_select_project_join(const Query *query);

/* Only UNION and UNION ALL, with no LIMIT. */
extern bool is_union(const Query *query);

/* Whether a tree of set operations, which may be NULL, has any but UNION ALL. */
extern bool compares_rows(const Node *node);

/* Whether it has a LIMIT, an OFFSET or a FETCH. */
extern bool is_limited(const Query *query);

/* It holds a place in a range table, and is not printed. */
extern RangeTblEntry *unused_entry(void);

/* Makes the entry a subquery, whose columns keep the entry's names. */
extern void become_subquery(RangeTblEntry *entry, Query *subquery);

/* Makes the entry read a WITH query, which has the columns whose names are not "". */
extern void become_cte(RangeTblEntry *entry, const char *name, List *column_names);

/* Turns the query, in place, into SELECT * FROM (query). */
extern void select_all_from(Query *query);

/* From 18 on, grouped outputs read a special entry.  This puts their expressions back. */
extern Query *without_group_entries(Query *query);

/* Makes every Var read its table directly, so that joins have no columns of their own. */
extern void flatten_joins(Query *query);

/* SQL for the current search_path.  It changes the join entries of the query. */
extern char *query_text(Query *query);

/* The attribute numbers that the query reads from an entry, in order; 0 is the whole row. */
extern List *attributes_read(Query *query, int rtindex);

/* What the query reads from one of its relations, in the order of the columns. */
extern List *entry_columns(Query *query, int rtindex);

/* Whether the output holds an aggregate of its own query. */
extern bool is_aggregated(const TargetEntry *output);

#endif
