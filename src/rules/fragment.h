/*
 * fragment.h
 *	  Pieces of SQL that users pass as text.
 *
 * Each piece is parsed alone and put into a larger statement as a tree, so it cannot reach out of
 * its place.
 */
#ifndef MDCLEAN_FRAGMENT_H
#define MDCLEAN_FRAGMENT_H

#include "nodes/parsenodes.h"

/* Locations in a sort list count from the start of this. */
#define SORT_LIST_PREFIX "ORDER BY "

/* Raw parse trees.  argument names the text in errors. */
extern Node *parse_expression(const char *text, const char *argument);
extern List *parse_expressions(const char *text, const char *argument);
extern List *parse_sort_list(const char *text, const char *argument); /* SortBy */
extern SelectStmt *parse_select(const char *text);

/* Locations in the tree are places in source. */
extern Query *analyze_select(SelectStmt *select, const char *source);

/* The same with types for $1 and on.  One that is UNKNOWNOID or missing is inferred, as by PREPARE.
 */
extern Query *analyze_select_with_types(SelectStmt *select, const char *source, const Oid *types,
                                        int count);

#endif
