/*
 * store.h
 *	  Definitions kept as views in schema mdclean_store, where no user can create any.
 */
#ifndef MDCLEAN_STORE_H
#define MDCLEAN_STORE_H

#include "nodes/parsenodes.h"

#define STORE_SCHEMA "mdclean_store"

/* Keeps an analysed SELECT, whose output columns must have distinct names. */
extern Oid store_create(const char *name, Query *query, Oid owner);

/* Finds and locks a view; InvalidOid if there is none. */
extern Oid store_find(const char *name, LOCKMODE lockmode);

/* A copy of the view's query, with its tables locked for reading. */
extern Query *store_read(Oid view);

extern Oid store_owner(Oid view);

/* The OIDs of the views whose names start with prefix, unlocked. */
extern List *store_list(const char *prefix);

extern void store_drop(Oid view);

#endif
