/*
 * view.h
 *	  Resolved views.
 */
#ifndef MDCLEAN_QUERY_VIEW_H
#define MDCLEAN_QUERY_VIEW_H

#include "query/row_sources.h"

/* Locks all that a read of the view with this definition will. */
extern void lock_resolved_view(Oid definition);

/* In place of a source's number: the rows of a keyed view. */
#define KEYED_SOURCE 0

/* For the planner.  NULL if the view has no such source, or computes it anew for this reader. */
extern const RowSource *view_source(Oid definition, int number, const RuleSet **ruleset);

#endif
