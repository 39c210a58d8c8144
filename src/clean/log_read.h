/*
 * log_read.h
 *	  Reads the audit log, for those who own its runs.
 */
#ifndef MDCLEAN_LOG_READ_H
#define MDCLEAN_LOG_READ_H

#include "base/spi.h"
#include "rules/ruleset.h"
#include "scan/row_key.h"

typedef struct LoggedRun
{
	int64 id;
	RuleSet *ruleset; /* as it is now, not analysed; with no rules if it is gone */
	bool undone;
	List *servers; /* names */
} LoggedRun;

typedef struct LoggedColumn
{
	LoggedRun run;
	int32 position;
	char *relation_name; /* as they were */
	char *column_name;
	List *key_names;
	Column column; /* as it is; attnum is 0 if it is gone */
} LoggedColumn;

/* The runs (LoggedRun) that the current user owns, among those that a WHERE clause selects. */
extern List *own_runs(const char *clauses);

/* An error unless the run is in the log, and the current user owns it. */
extern LoggedRun logged_run(int64 id);

/* The same, and keeps any other undo or prune of it waiting until the commit. */
extern LoggedRun logged_run_lock(int64 id);

/* The columns that one run changed, or those that meet an SQL condition; by run and by position. */
extern List *logged_columns(int64 id);
extern List *logged_columns_where(const char *condition);

/* Whether its row ids are values of this key (Column). */
extern bool logged_under_key(const LoggedColumn *logged, const List *key);

/*
 * The key of its row ids.  An error if its table has another now.  If the rule set is gone, the
 * log's key is declared in the stand-in, unless those columns have been renamed.
 */
extern RowKey logged_key(const LoggedColumn *logged);

/* The conditional changes that take back what the run did to this column. */
extern ResultSet logged_reversals(const LoggedColumn *column);

/*
 * Whether the current user may see the column's logged values.  An owner who has lost the right to
 * read it, or its table's key, has lost its history too.
 */
extern bool may_see_history(const RuleSet *ruleset, Column changed);

#endif
