/*
 * column.h
 *	  Columns of relations, lists of them, and their names.
 */
#ifndef MDCLEAN_COLUMN_H
#define MDCLEAN_COLUMN_H

#include "nodes/primnodes.h"

typedef struct Column
{
	Oid relid;
	AttrNumber attnum;
} Column;

static inline bool
column_equal(Column a, Column b)
{
	return a.relid == b.relid && a.attnum == b.attnum;
}

#define column_in(cell) (*(Column *) lfirst(cell))
#define column_nth(columns, n) (*(Column *) list_nth(columns, n))

/* These treat a List of Column as a set.  A position is -1 if the column is not there. */
extern int columns_position(const List *columns, Column column);
extern bool columns_contain(const List *columns, Column column);
extern bool columns_same(const List *a, const List *b);
extern List *columns_add(List *columns, Column column);
extern List *columns_add_all(List *columns, const List *more);
extern List *columns_common(const List *a, const List *b);

/* The columns that an expression reads from the relation with this varno. */
extern List *columns_read(Node *expr, int varno, Oid relid);

/* Less any cast that changes no bit.  The second gives NULL unless that leaves a user column. */
extern Node *without_relabeling(Node *expr);
extern Var *bare_column(Node *expr);

/* All that are not dropped. */
extern List *columns_of(Oid relid);

/* An error if there is no such user column. */
extern Column column_named(Oid relid, const char *name);
extern List *columns_named(Oid relid, const List *names);

extern Var *column_var(Column column, int varno);

/* Its type, or what that is a domain over. */
extern Oid column_base_type(Column column);

extern bool column_is_not_null(Column column);

/* The expression of a generated column, over varno; NULL for any other column. */
extern Node *column_generation(Column column, int varno);

extern char *column_name(Column column);
extern List *column_names(const List *columns);

/* For messages: "people.phone", and "people.name, people.phone". */
extern char *column_label(Column column);
extern char *columns_label(const List *columns);

/* Quoted, for SQL. */
extern char *columns_sql(const List *columns, const char *prefix);
extern char *relation_sql(Oid relid);

/* The column as a value of its base type.  An operator on enums does not take a domain over one. */
extern char *column_base_sql(Column column, const char *prefix);

/* A type with no modifier, so that a cast to it cuts nothing off. */
extern char *type_sql(Oid type);

/* Empty if the collation is the type's own. */
extern char *collate_clause(Oid type, Oid collation);

/* Orders for list_sort() that no dump and restore changes: by name. */
extern int relation_order(const ListCell *a, const ListCell *b);
extern int column_order(const ListCell *a, const ListCell *b);

#endif
