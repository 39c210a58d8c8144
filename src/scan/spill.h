/*
 * spill.h
 *	  Deals rows into temporary files, so that no rule links rows of different files.
 */
#ifndef MDCLEAN_SPILL_H
#define MDCLEAN_SPILL_H

#include "scan/instance.h"

/* An excess is judged from the first rows, and may be too low. */
#define EXCESS_MARGIN 1.25

typedef struct Batch Batch;

/*
 * Both return a List of Batch, the largest first, or NIL if the rows cannot be split.  excess is
 * how many times too large they are.  The instance only says which columns to keep.
 */
extern List *tables_split(const Instance *instance, const List *rules, const List *scope,
                          double excess);
extern List *batch_split(Batch *batch, double excess);

/* Those that its rows of the relation have, in order. */
extern List *batch_columns(const Batch *batch, Oid relid);

/* Like scan_relation().  Each row has the ordinal that it had in the whole table. */
extern int64 batch_read(Batch *batch, Oid relid, RowReceiver receive, void *state);

/* Frees its files.  Closing it twice does no harm. */
extern void batch_close(Batch *batch);

#endif
