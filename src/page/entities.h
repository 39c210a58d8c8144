/*
 * entities.h
 *	  The page's part about a table on which find_duplicates() has been called.
 */
#ifndef MDCLEAN_PAGE_ENTITIES_H
#define MDCLEAN_PAGE_ENTITIES_H

#include "rules/deduplication.h"

/* A Table of files/page.js.  An error unless the caller may read all its columns. */
extern char *table_json(const Deduplication *dedup);

#endif
