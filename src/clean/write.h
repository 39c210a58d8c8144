/*
 * write.h
 *	  Writes changed cells to one table, with one UPDATE by the current user.
 */
#ifndef MDCLEAN_WRITE_H
#define MDCLEAN_WRITE_H

#include "utils/tuplesort.h"

#include "clean/row_key.h"

/* Values are exact text, or NULL. */
typedef struct Change
{
	const char *row_id;
	Column column;
	const char *old_value;
	const char *new_value;
	int64 votes;
	int64 cells;
} Change;

typedef struct TableChanges
{
	const RuleSet *ruleset;
	RowKey key;
	List *columns; /* Column: those that have a change */
	int64 count;

	/* Private. */
	Tuplesortstate *by_row;
	TupleTableSlot *slot;
} TableChanges;

extern TableChanges *table_changes_begin(const RuleSet *ruleset, Oid relid);
extern void table_changes_add(TableChanges *changes, const Change *change);

/* as_asked is false if a trigger chose another value.  Memory is freed after each call. */
typedef void (*ChangeReceiver)(void *state, const Change *change, bool as_asked);

/*
 * Passes on each change as the table took it: with the row's key and the cell's value after the
 * update, and not at all if a trigger kept it from happening.  An error names the row at fault,
 * after the verb.
 */
extern void table_changes_write(TableChanges *changes, const char *verb, ChangeReceiver receive,
                                void *state);

/* Passes the changes on in place of writing them. */
extern void table_changes_drain(TableChanges *changes, ChangeReceiver receive, void *state);

/* Like settings_begin_exact_output(), so that values print as the closure prints them. */
extern int settings_begin_for_values(const RuleSet *ruleset);

#endif
