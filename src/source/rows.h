/*
 * rows.h
 *	  Gives a table's rows with their outcomes: from the stored closure, shards or the tables.
 */
#ifndef MDCLEAN_SOURCE_ROWS_H
#define MDCLEAN_SOURCE_ROWS_H

#include "resolve/outcome_reader.h"

/*
 * Checks that the role may see all that the result depends on.  With a stream, rows may come after
 * the call, so the reader's state must last as the current memory context does.
 */
extern void read_outcomes(const OutcomeReader *reader, Oid role);

#endif
