/*
 * spi.h
 *	  Runs SQL over rows that are held in tuplestores.
 */
#ifndef MDCLEAN_CLEAN_SPI_H
#define MDCLEAN_CLEAN_SPI_H

#include "base/call.h"
#include "base/compat.h"

/* The columns are named c1, c2 and so on. */
extern ResultSet rows_create(const List *types);

/* Starts reading the rows from the first, into a slot. */
extern TupleTableSlot *rows_rewind(const ResultSet *rows);
extern bool rows_next(const ResultSet *rows, TupleTableSlot *slot);

/* NULL for a NULL. */
extern char *slot_text(const TupleTableSlot *slot, int position);

/*
 * Runs one statement, in which input, if given, is the relation "input".  What it returns is added
 * to output, if given.  Returns the number of rows processed.
 */
extern uint64 run_sql(const char *sql, const ResultSet *input, const ResultSet *output);

#endif
