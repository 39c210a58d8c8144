/*
 * obstacles.h
 *	  Finds what keeps a query from being rewritten into conditional rows.
 */
#ifndef MDCLEAN_QUERY_OBSTACLES_H
#define MDCLEAN_QUERY_OBSTACLES_H

#include "query/atoms.h"

/* NULL if nothing does.  Otherwise a phrase for it, as in "grouping sets". */
extern const char *conditioning_obstacle(const Shape *shape);

#endif
