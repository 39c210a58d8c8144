/*
 * table.h
 *	  Creates and finds the tables in the store: those of a stored closure, and of stored entities.
 *
 * Their owner can alter them, so whoever finds one checks its columns.
 */
#ifndef MDCLEAN_STORED_TABLE_H
#define MDCLEAN_STORED_TABLE_H

#include "rules/ruleset.h"
#include "rules/store.h"

/* A layout is a List of ColumnDef, from which a row type is made. */
extern List *layout_add(List *layout, const char *name, Oid type, Oid collation);
extern TupleDesc layout_row_type(const List *layout);

/* The name, qualified by the store's schema. */
extern char *table_sql(const char *name);

/* No role but the set's owner can read it.  dropped_with is a view, or InvalidOid. */
extern Oid table_create(const RuleSet *ruleset, const char *name, TupleDesc desc, Oid dropped_with);

/* Locks it for reading.  InvalidOid unless it is as table_create() made it. */
extern Oid table_find(const char *name, TupleDesc desc, Oid owner);

/* Indexes the elements of an integer[] column.  A search then never has a list to read through. */
extern void table_index_tags(const char *sql, const char *column);
extern bool table_has_indexed_tags(Oid table);

/* If a publication of all tables has taken it. */
extern void warn_if_published(Oid table, const char *what);

#endif
