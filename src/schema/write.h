/*
 * write.h
 *	  Creates, replaces and drops one view of a resolved schema.
 *
 * They are ordinary DDL, with the current role's rights.  Run them with exact output (session.h).
 */
#ifndef MDCLEAN_SCHEMA_WRITE_H
#define MDCLEAN_SCHEMA_WRITE_H

#include "schema/plan.h"

/* What the schema and its views say of themselves. */
#define CAUTION "one cleaned instance, not certain answers"

/* False, with nothing done, if the view is there just so.  An error if another has its name. */
extern bool write_schema_view(const SchemaCall *call, const SchemaView *view);

extern void drop_schema_view(Oid view);

#endif
