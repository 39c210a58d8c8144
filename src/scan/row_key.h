/*
 * row_key.h
 *	  Finds rows again by their ids.
 */
#ifndef MDCLEAN_ROW_KEY_H
#define MDCLEAN_ROW_KEY_H

#include "base/spi.h"
#include "rules/key.h"

typedef struct RowKey
{
	Oid relid;
	List *columns; /* Column */
	List *types;   /* base types: a domain's checks and collation need not be those of the rows */
	TupleDesc literal; /* the row type in which a composite id is written */
} RowKey;

/* The relation must have a key, if only the positions of its rows. */
extern RowKey row_key(const RuleSet *ruleset, Oid relid);

/* An error if the relation has no key that outlasts a snapshot. */
extern RowKey lasting_key(const RuleSet *ruleset, Oid relid);

/* From a row id to the key's values.  It needs exact output settings. */
extern void row_key_parse(const RowKey *key, const char *row_id, Datum *values);

/* The reverse, under the same settings, for a key that starts at column first of the slot. */
extern char *row_key_text(const RowKey *key, const TupleTableSlot *slot, int first);

/* SQL that is true when row t has the key in the first columns of "input". */
extern char *row_key_condition(const RowKey *key);

#endif
