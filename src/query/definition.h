/*
 * definition.h
 *	  The life of the view that holds the query of a resolved view.
 */
#ifndef MDCLEAN_QUERY_DEFINITION_H
#define MDCLEAN_QUERY_DEFINITION_H

#include "nodes/parsenodes.h"

/* For the current user.  That of a temporary view is temporary too, so that no dump has it. */
extern Oid definition_create(Query *query, bool is_temporary);

/* Returns its argument, or raises an error if that is no definition. */
extern Oid require_definition(Oid relid);

/* The resolved views that read through it: one, unless its owner has written more by hand. */
extern List *definition_views(Oid definition);

/* InvalidOid unless the relation is a resolved view. */
extern Oid definition_of_view(Oid view);

#endif
