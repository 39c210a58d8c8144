/*
 * store.h
 *	  Definitions kept as views in schema mdclean_store, where no user can create any.
 *
 * A view's owner can still replace its query, so whoever reads one checks its shape.
 */
#ifndef MDCLEAN_STORE_H
#define MDCLEAN_STORE_H

#include "access/tupdesc.h"
#include "nodes/parsenodes.h"
#include "storage/lockdefs.h"

#include "base/compat.h"

#define STORE_SCHEMA "mdclean_store"

extern Oid store_namespace(void);

/* SHA-256, in hex. */
extern char *store_digest(const char *text);

/* Part of a view's name: a readable piece of the text and a hash of it all, in ASCII. */
extern char *store_label(const char *text);
extern char *store_label_start(const char *text); /* the readable piece */

/* A token that no other call returns. */
extern char *store_unique_token(void);

/* Keeps an analysed SELECT, whose output columns must have distinct names. */
extern Oid store_create(const char *name, Query *query, Oid owner);

extern Oid store_create_table(const char *name, TupleDesc desc, Oid owner);

/* The same in the session's temporary schema, for the current user. */
extern Oid store_create_temporary(const char *name, Query *query);

/* Gives a view another query with the same outputs.  It must be locked against readers. */
extern void store_replace(Oid view, Query *query);

/* Runs DDL that creates something in the store, as a superuser.  It must evaluate no expression. */
extern void store_run_ddl(const char *sql);

/* Finds and locks a view; InvalidOid if there is none. */
extern Oid store_find(const char *name, LOCKMODE lockmode);

/* A copy of any view's query, with its tables locked for reading. */
extern Query *store_read(Oid view);

/* The output at this position, from 0, which must be a node of this kind unless T_Invalid. */
extern Node *store_output(Oid view, const Query *query, int position, NodeTag kind);
extern Datum store_constant(Oid view, const Query *query, int position, Oid type);
extern char *store_text(Oid view, const Query *query, int position);

/* The same as last committed, with no lock and no error: NULL if there is no such text. */
extern char *store_peek_text(Oid view, int position);

/* The outputs from this position on, which must be one or more columns of the relation. */
extern List *store_columns(Oid view, const Query *query, int first, Oid relid);

/* The query's FROM items, which must be count relations. */
extern void store_tables(Oid view, Query *query, int count, Oid *relids);

/* Whether the view has the same tables, WHERE, ORDER BY, and outputs from this position on. */
extern bool store_holds(Oid view, const Query *query, int first);

/* Raises the error for a view that lacks the shape that mdclean gave it. */
pg_noreturn extern void store_damaged(Oid view);

extern Oid relation_owner(Oid relid);

/* The OIDs of the relations whose names start with prefix, unlocked. */
extern List *store_list(const char *prefix);

extern void store_drop(Oid view);
extern void store_drop_all(const char *prefix);

/* Leaves it, with no error, if something depends on it. */
extern void store_drop_if_unused(Oid relid);

/* Whether this is the SQLSTATE that store_damaged() raises. */
extern bool is_damage(int sqlstate);

#endif
