/*
 * keyed.h
 *	  Resolved views that have one answer for each row of one table.
 */
#ifndef MDCLEAN_QUERY_KEYED_H
#define MDCLEAN_QUERY_KEYED_H

#include "query/writer.h"

/*
 * NULL unless the query only filters and projects one table, and shows its primary key.  Call it
 * before the analysis is written.
 */
extern RowSource *keyed_source(const Analysis *analysis);

/* For a writer with a pass, whose analysis has that source and has not been written. */
extern char *write_keyed_select(const Writer *writer, const RowSource *source);

#endif
