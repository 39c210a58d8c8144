/*
 * changes.h
 *	  Collects the changed cells of one table, sorted by row.
 */
#ifndef MDCLEAN_CHANGES_H
#define MDCLEAN_CHANGES_H

#include "utils/tuplesort.h"

#include "scan/row_key.h"

/* Values are exact text, or NULL. */
typedef struct Change
{
	const char *row_id;
	Column column;
	const char *old_value;
	const char *new_value;
	int64 votes; /* for the new value */
	int64 cells; /* in the class */
} Change;

typedef struct TableChanges
{
	const RuleSet *ruleset;
	RowKey key;
	List *columns; /* Column: those that have a change */
	int64 count;

	Tuplesortstate *by_row;
	TupleTableSlot *slot;
} TableChanges;

/* An error if the relation has no lasting key.  End with table_changes_write() or _drain(). */
extern TableChanges *table_changes_begin(const RuleSet *ruleset, Oid relid);

/* Copies the change.  They spill to disk past maintenance_work_mem. */
extern void table_changes_add(TableChanges *changes, const Change *change);

/* as_asked is false if a trigger chose another value.  Memory is freed after each call. */
typedef void (*ChangeReceiver)(void *state, const Change *change, bool as_asked);

/* Passes the changes on in place of writing them, and uses them up. */
extern void table_changes_drain(TableChanges *changes, ChangeReceiver receive, void *state);

/* The columns of a sorted change. */
enum
{
	CELL_ROW_ID,
	CELL_ATTNUM,
	CELL_NEW,
	CELL_OLD,
	CELL_VOTES,
	CELL_CELLS
};

/* Reads the next change into cell, once by_row has been sorted.  False at the end. */
extern bool table_changes_next(const TableChanges *changes, TupleTableSlot *cell);

#endif
