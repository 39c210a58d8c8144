/*
 * column_map.c
 *	  A hash table from columns to pointers.
 */
#include "postgres.h"

#include "common/hashfn.h"

#include "base/column_map.h"
#include "base/compat.h"

typedef struct ColumnEntry
{
	Column column;
	char status;
	void *pointer;
} ColumnEntry;

#define SH_PREFIX column_entries
#define SH_ELEMENT_TYPE ColumnEntry
#define SH_KEY_TYPE Column
#define SH_KEY column
#define SH_HASH_KEY(table, key) murmurhash32(((key).relid << 11) + (uint16) (key).attnum)
#define SH_EQUAL(table, a, b) column_equal(a, b)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

ColumnMap *
column_map_create(void)
{
	return column_entries_create(CurrentMemoryContext, 8, NULL);
}

void *
column_map_get(ColumnMap *map, Column column)
{
	const ColumnEntry *entry = column_entries_lookup(map, column);

	return entry != NULL ? entry->pointer : NULL;
}

void **
column_map_place(ColumnMap *map, Column column)
{
	bool found;
	ColumnEntry *entry = column_entries_insert(map, column, &found);

	if (!found)
		entry->pointer = NULL;
	return &entry->pointer;
}

List *
columns_add_unseen(List *columns, const List *more, ColumnMap *seen)
{
	foreach_ptr(Column, column, more)
	{
		void **place = column_map_place(seen, *column);

		if (*place == NULL)
			columns = lappend(columns, column);
		*place = column;
	}
	return columns;
}
