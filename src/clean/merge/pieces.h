/*
 * pieces.h
 *	  Pieces that the statements of a merge share.
 */
#ifndef MDCLEAN_PIECES_H
#define MDCLEAN_PIECES_H

#include "base/column.h"
#include "base/spi.h"

/* A name for each position in a list: "p.o1", "p.o2" and so on. */
extern List *numbered_sql(const char *prefix, int count);

/* Each Column as a value of its base type. */
extern List *values_sql(const List *columns, const char *prefix);

/* True unless two lists of values are the same bit for bit, which any type can be asked. */
extern char *differ_sql(const List *a, const List *b);

extern char *has_null_sql(const List *values);

/* With its schema, whatever the path. */
extern char *collation_sql(Oid collation);

/* True when the row with this alias is at the leaf and the place that another item has. */
extern char *at_place_sql(const char *row, const char *item);

/* Adds a column for values of each Column's base type, named by the prefix and its position. */
extern List *layout_add_values(List *layout, const char *prefix, const List *columns);

/* The columns that a row is stored with: all but the generated ones. */
extern List *stored_columns(Oid relid);

/* The column with this one's name in another table of its family. */
extern Column namesake_in(Oid relid, Column column);

/*
 * Runs a SELECT as the current user, under fixed settings.  It sees the active snapshot, and all
 * that this transaction has written.  Returns the number of rows.
 */
extern int64 look(const char *sql, List *inputs, const ResultSet *output);

/* The same for a SELECT of one count. */
extern int64 look_at_count(const char *sql, List *inputs);

#endif
