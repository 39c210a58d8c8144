/*
 * row_write.h
 *	  Rows of one table that are to be updated, deleted or inserted.
 */
#ifndef MDCLEAN_ROW_WRITE_H
#define MDCLEAN_ROW_WRITE_H

#include "nodes/nodes.h"

#include "base/column.h"
#include "base/spi.h"

/* The first columns of a write's rows. */
enum
{
	WRITE_LEAF, /* with the next, where the row is now */
	WRITE_PLACE,
	WRITE_ENTITIES, /* the numbers of those for whose sake it is written */
	WRITE_VALUES    /* then "o1" and on, which the columns hold, and "n1" and on, which they get */
};

typedef struct RowWrite
{
	CmdType command;
	Oid relid;
	List *columns;   /* Column */
	ResultSet *rows; /* an insert has only new values, and a delete has none */
} RowWrite;

/* With no rows yet. */
extern RowWrite *row_write_create(CmdType command, Oid relid, List *columns);

static inline int64
row_write_count(const RowWrite *write)
{
	return tuplestore_tuple_count(write->rows->tuples);
}

/* Its rows, for an SQL statement that knows them by this name. */
extern ResultSet *row_write_input(const RowWrite *write, const char *name);

#endif
