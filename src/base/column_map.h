/*
 * column_map.h
 *	  A hash table from columns to pointers, for where a List of Column would be searched too often.
 */
#ifndef MDCLEAN_COLUMN_MAP_H
#define MDCLEAN_COLUMN_MAP_H

#include "base/column.h"

typedef struct column_entries_hash ColumnMap;

/* An empty one, which grows in the current context. */
extern ColumnMap *column_map_create(void);

/* NULL if the column is not there. */
extern void *column_map_get(ColumnMap *map, Column column);

/* Where the column's pointer is kept, until the next call.  A new one is NULL. */
extern void **column_map_place(ColumnMap *map, Column column);

/* Appends those of more that seen lacks, and adds them to it. */
extern List *columns_add_unseen(List *columns, const List *more, ColumnMap *seen);

#endif
