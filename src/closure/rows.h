/*
 * rows.h
 *	  The rows of a table, with the outcome of the vote on each changeable cell.
 */
#ifndef MDCLEAN_ROWS_H
#define MDCLEAN_ROWS_H

#include "fmgr.h"

#include "rules/ruleset.h"

/*
 * Returns every row of the table from a set-returning function, for a reader whose rights it
 * checks.  For each of attnums, in order, a fixed column gives its value, and a changeable one
 * gives three: the least leader of the cell's class, its votes, and the runner-up's votes (both
 * bigint).  The value is in every MRI just when votes > runner-up.  The call's column definition
 * list must have those types.
 */
extern void return_voted_rows(FunctionCallInfo fcinfo, const RuleSet *ruleset, Oid relid,
                              const List *attnums, Oid reader);

#endif
