/*
 * partition.h
 *	  The rows of one group, as a window function sees them.
 */
#ifndef MDCLEAN_QUERY_PARTITION_H
#define MDCLEAN_QUERY_PARTITION_H

#include "fmgr.h"
#include "windowapi.h"

#include "query/choices.h"

/* In place of a row's term. */
#define ROW_ALWAYS (-1)
#define ROW_NEVER (-2)

typedef struct Partition
{
	WindowObject window;
	MemoryContext per_row; /* what an argument takes, until the next is read */
	int64 nrows;
	int32 *terms; /* by row */
	bool has_unconditional_row;
	Formula formula; /* a term for each row that has a condition */
} Partition;

/* One way in which a group can be. */
typedef struct World
{
	bytea *choices; /* when it is so; those of a group's worlds exclude each other, and cover all */
	bool *holds;    /* by term */
} World;

/* The function's first argument is the choices of a row. */
extern Partition partition_read(WindowObject window);

/* Valid until the next call. */
extern NullableDatum partition_argument(const Partition *partition, int64 row, int argument);

/* An error unless the argument of this call has the type.  For those that are declared "any". */
extern void require_argument_type(FunctionCallInfo fcinfo, int argument, Oid type);

#endif
