/*
 * system.h
 *	  Rows of PostgreSQL's own catalogs.
 */
#ifndef MDCLEAN_SYSTEM_H
#define MDCLEAN_SYSTEM_H

#include "access/attnum.h"
#include "nodes/pg_list.h"

/* An error if the relation has been dropped.  Only under a lock does the answer last. */
extern void require_relation_exists(Oid relid);

/* A copy of the fixed part of a row, by a system cache.  An error if it has been dropped. */
extern void *catalog_row(int cache, Oid oid);

/* A text column of such a row; "" if it is NULL or the row is gone. */
extern char *catalog_text(int cache, Oid oid, AttrNumber column);

/*
 * The fixed parts of the rows that have this OID in an indexed column, as the active snapshot sees
 * them. The caches always show the catalogs as they are now.
 */
extern List *snapshot_catalog_rows(Oid catalog, Oid index, AttrNumber column, Oid value);

/* Lists of Form_pg_depend: what depends on an object, and what it depends on. */
extern List *dependents_of(Oid catalog, Oid object);
extern List *dependencies_of(Oid catalog, Oid object);

/* The name of a publication that has the table without naming it; NULL if there is none. */
extern char *publication_of(Oid table);

/* Whether ALTER EXTENSION UPDATE has been run: this library also serves the SQL objects of 0.1. */
extern bool extension_is_updated(void);

/* The OIDs, ascending and unlocked, of all but indexes and types.  The prefix is ASCII, not empty.
 */
extern List *relations_starting_with(Oid schema, const char *prefix);

#endif
