/*
 * declared.h
 *	  Fits a column of the answers to the caller's column definition list.
 */
#ifndef MDCLEAN_QUERY_DECLARED_H
#define MDCLEAN_QUERY_DECLARED_H

#include "catalog/pg_attribute.h"
#include "nodes/primnodes.h"

/*
 * The column, cast to exactly the declared type and length.  An error, which names the column, if
 * there is no implicit cast or if the length might cut a value.
 */
extern Expr *as_declared(const Expr *column, Form_pg_attribute declared, const char *name);

#endif
