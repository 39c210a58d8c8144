/*
 * foreign_keys.h
 *	  The foreign keys that refer to a table, from the catalog.
 */
#ifndef MDCLEAN_FOREIGN_KEYS_H
#define MDCLEAN_FOREIGN_KEYS_H

#include "base/column.h"

typedef struct ForeignKey
{
	const char *name;
	Oid relid;        /* of the child: the table that refers */
	List *columns;    /* Column, of the child */
	List *referenced; /* Column, in the same order */
	List *operators;  /* OIDs, each with the referenced value on its left */
	List *left_types; /* OIDs: as what each referenced value is compared */
	char on_update;   /* FKCONSTR_ACTION_NOACTION or one of its kin */
	char on_delete;

	/* It holds only through another table, and only for rows with no NULL in these columns. */
	bool is_implied;
	List *also_filled;
} ForeignKey;

/* Those to the table or to one of its partitions, each once however many partitions it has. */
extern List *foreign_keys_to(Oid relid);

/*
 * Those that a merge in this table points at the masters, all with the table's own columns as the
 * referenced ones.  If order lines refer to orders by (customer, number), their customer must
 * change with the orders', so that implied key is among them.  key is the table's own.
 */
extern List *followed_keys(Oid relid, const List *key);

/* One by which a table's rows refer to themselves. */
extern ForeignKey *identity_key(const List *columns);

/* True when child row t refers to these values (SQL).  is_table is false if t is a subquery. */
extern char *refers_sql(const ForeignKey *key, const List *values, bool is_table);

/* The children of these keys, each once. */
extern List *children_of(const List *keys);

/* Those of these keys that one child has. */
extern List *keys_of_child(const List *keys, Oid relid);

/*
 * An error unless the current user sees every row of a table, and if asked can lock it for writing.
 */
extern void require_in_reach(Oid relid, bool for_writing);

#endif
