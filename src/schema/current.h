/*
 * current.h
 *	  The check by which each view of a resolved schema notices that it is out of date.
 */
#ifndef MDCLEAN_SCHEMA_CURRENT_H
#define MDCLEAN_SCHEMA_CURRENT_H

#include "schema/plan.h"

/* The view's WHERE. */
extern char *check_sql(const SchemaCall *call, const SchemaView *view);

/* Whether this is the function that it calls. */
extern bool is_schema_check(Oid function);

/* The call that has made this relation; false if none has.  It locks a view, and its tables. */
extern bool read_view_call(Oid relid, SchemaCall *call);

/* Whether create_resolved_schema() has made this relation for the rule set.  It locks likewise. */
extern bool is_schema_view(Oid relid, const char *ruleset);

/* Reads the arguments from "ruleset" on, which both SQL functions have after their first. */
extern SchemaCall read_schema_call(FunctionCallInfo fcinfo);

#endif
