/*
 * row_file.h
 *	  Rows in a temporary file, to be found again by a hash.  Memory has 16 bytes for each.
 */
#ifndef MDCLEAN_ROW_FILE_H
#define MDCLEAN_ROW_FILE_H

#include "executor/tuptable.h"

typedef struct RowFile RowFile;

extern RowFile *row_file_create(void);
extern void row_file_add(RowFile *file, uint32 hash, TupleTableSlot *row);

/* Starts on the rows with this hash, in the order in which they came.  No more may be added. */
extern void row_file_seek(RowFile *file, uint32 hash);

/* Into a slot of minimal tuples.  False at the end. */
extern bool row_file_next(RowFile *file, TupleTableSlot *row);
extern void row_file_close(RowFile *file);

#endif
