/*
 * statement.h
 *	  Runs several writes as one statement.
 */
#ifndef MDCLEAN_STATEMENT_H
#define MDCLEAN_STATEMENT_H

#include "clean/merge/merge_log.h"

/*
 * Runs the writes (RowWrite) in order, as the current user and under that user's settings.  Foreign
 * keys are checked once all are done, so a row and those that refer to it can change together.  It
 * is an error if a trigger keeps any row from being written.  With a log, the rows are logged.  It
 * uses the writes up.
 */
extern void run_statement(List *writes, MergeLog *log);

#endif
