/*
 * view_sql.h
 *	  The SELECT of one view of a resolved schema.
 */
#ifndef MDCLEAN_SCHEMA_VIEW_SQL_H
#define MDCLEAN_SCHEMA_VIEW_SQL_H

#include "schema/plan.h"

/* It has the table's columns, and no WHERE yet.  It is SQL for the current search path. */
extern char *view_select_sql(const SchemaCall *call, const SchemaView *view);

/* As an argument "mds". */
extern char *mds_sql(const List *names);

#endif
