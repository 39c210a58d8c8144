/*
 * stream.h
 *	  What a plan node and a function that returns a table's rows can tell each other.
 *
 * PostgreSQL calls a function in FROM once, and waits for all its rows.  Our own node
 * (query/scan_node.c) passes a Stream as the call's context.  A route that takes it up adds only
 * the first rows to the result, and the next ones each time that the node has used those.
 */
#ifndef MDCLEAN_STREAM_H
#define MDCLEAN_STREAM_H

#include "fmgr.h"

#include "base/column.h"

/* By the default order of a fixed column's type, under the column's collation. */
typedef struct SortKey
{
	Column column;
	bool descending;
	bool nulls_first;
} SortKey;

typedef struct Stream
{
	NodeTag type; /* T_ExtensibleNode */

	/* From the node. */
	List *order;      /* SortKey; it sorts the rows itself if it has to */
	bool is_repeated; /* it may call again, with other values in the restrictions */

	/* From the route. */
	bool is_ordered;
	bool is_whole; /* no restriction has left a row out */
	int64 work;    /* about how many rows a full read could have given in the same time */

	/* NULL if the result is complete.  next() returns false once it has added the last rows. */
	bool (*next)(void *state);
	void (*end)(void *state);
	void *state;
} Stream;

/* NULL if the call has none. */
static inline Stream *
stream_of_call(FunctionCallInfo fcinfo)
{
	return fcinfo->context != NULL && nodeTag(fcinfo->context) == T_ExtensibleNode
	           ? (Stream *) fcinfo->context
	           : NULL;
}

#endif
