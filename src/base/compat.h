/*
 * compat.h
 *	  Differences between the supported major versions of PostgreSQL.
 */
#ifndef MDCLEAN_COMPAT_H
#define MDCLEAN_COMPAT_H

#if PG_VERSION_NUM < 150000
#error "mdclean needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#define flatten_join_aliases(query, node) flatten_join_alias_vars(NULL, query, node)
#else
#define flatten_join_aliases(query, node) flatten_join_alias_vars(query, node)
#endif

#endif
