/*
 * key.h
 *	  What identifies a row.
 */
#ifndef MDCLEAN_KEY_H
#define MDCLEAN_KEY_H

#include "rules/ruleset.h"

typedef enum KeyKind
{
	KEY_PRIMARY,  /* unique by an index */
	KEY_CLAIMED,  /* declared, or a primary key that is not enforced on every row */
	KEY_POSITION, /* system columns, good for one snapshot */
	KEY_NONE
} KeyKind;

typedef struct Key
{
	KeyKind kind;
	List *columns; /* Column */
} Key;

/* The declared key, or else the primary key, or else the rows' positions if they have any. */
extern Key relation_key(const RuleSet *ruleset, Oid relid);

/* Raises an error that says how to give the relation a key. */
pg_noreturn extern void report_missing_key(Oid relid, const char *reason);

/* Raises the error for a key (Column) that has this value, which is null or repeated. */
pg_noreturn extern void report_bad_key(const List *key, const char *value);

/* An error unless the columns with these names can be a key. */
extern List *key_columns(Oid relid, const List *names);

/* A List of Column for each key that was declared. */
extern List *load_keys(const RuleSet *ruleset);

/* With no names, takes a declared key back. */
extern void declare_key(const RuleSet *ruleset, Oid relid, const List *names);

/* The columns that a unique index reads, in this relation or a partition or child of it. */
extern List *unique_columns(Oid relid);

#endif
