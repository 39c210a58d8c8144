/*
 * reversal.h
 *	  Turns a logged step of a merge into the write that takes it back.
 */
#ifndef MDCLEAN_REVERSAL_H
#define MDCLEAN_REVERSAL_H

#include "clean/merge/row_write.h"
#include "rules/ruleset.h"

typedef struct LoggedStep
{
	int32 number;
	int32 statement; /* the number of the first step that ran together with it */
	bool is_delete;
	bool is_on_merged_table;
	Oid relid;
	bool has_key;
	List *identity; /* Column */
	List *columns;  /* Column */
} LoggedStep;

/* By number.  columns are the run's LoggedColumns.  An error if a table or a column is gone. */
extern List *logged_steps(int64 run_id, const List *columns);

/* Collects the logged rows of one step. */
typedef struct Reversal Reversal;

extern Reversal *reversal_begin(const RuleSet *ruleset, const LoggedStep *step);

/* The two texts are as logged.  It needs the settings under which the log was written. */
extern void reversal_add(Reversal *reversal, const char *before, const char *after);

/*
 * The write for the rows that are still as the step left them.  Adds the number of those to
 * *restored.  An error, as from a constraint, if a value that was combined has been edited.
 */
extern RowWrite *reversal_end(Reversal *reversal, int64 *restored);

#endif
