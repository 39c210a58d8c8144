/*
 * storage.h
 *	  The tables that hold a stored closure.
 *
 * Each relation of the rule set has a capture, and each group a table of rows for each of its
 * relations.  One more table, the state, has a row that changes in the same transaction as they do.
 * All are in the store, and belong to the rule set's owner.
 */
#ifndef MDCLEAN_STORAGE_H
#define MDCLEAN_STORAGE_H

#include "stored/capture.h"
#include "stored/fields.h"

/* Has a row for each of the relation's: its key, the copied columns, its tags, and the fields. */
typedef struct StoredTable
{
	const Capture *capture;
	List *changeable; /* Column */
	List *copied;     /* Column: the changeable ones, then what their policies read */
	char *name;
	char *sql; /* the name, qualified */
	TupleDesc desc;
} StoredTable;

typedef struct StoredGroup
{
	const RuleGroup *group;
	List *tables;    /* StoredTable */
	char *no_blocks; /* why a change can reach any row, or NULL */

	/* These two are set for what exists. */
	bool is_indexed; /* indexes lead from a key to its rows, and from a class to its keys */
	bool is_traced;  /* and from a row to the pending changes that may match it */
} StoredGroup;

typedef struct Storage
{
	Oid state;          /* InvalidOid unless the rule set is materialized */
	char *obstacle;     /* why the other tables cannot be used, or NULL */
	char *build;        /* tells these tables from earlier ones */
	List *captures;     /* Capture */
	List *tokens;       /* of all their triggers, sorted */
	List *groups;       /* StoredGroup, in the rule set's order */
	char *fingerprint;  /* storage_fingerprint(), and then meaning_digest() */
	bool lacks_meaning; /* 0.1 built it, so it has only the first */
} Storage;

/* What the rule set needs, whether or not it exists. */
extern Storage *storage_plan(const RuleSet *ruleset);

/*
 * What exists, with an obstacle if it cannot be used.  Locks the tables that it finds, for reading.
 */
extern Storage *storage_open(const RuleSet *ruleset);

/* The same, but it looks only once for each loaded rule set. */
extern const Storage *storage_of(const RuleSet *ruleset);

/* The relations that a later transaction must lock before it uses what storage_of() found. */
extern List *storage_locks(const RuleSet *ruleset);

/* The encoding, and the locale that text has by default. */
extern char *database_locale(void);

/* Differs between rule sets, or servers, that could compute different results. */
extern char *storage_fingerprint(const RuleSet *ruleset);

extern const StoredGroup *stored_group(const Storage *storage, const RuleGroup *group);

/* NULL if the group has no rule on the relation. */
extern const StoredTable *stored_table(const StoredGroup *stored, Oid relid);

/* Whether text that was stored for values of these columns (Column) still stands for them. */
extern bool stored_text_holds(const Storage *storage, const List *columns);

/* The names of a table's columns. */
extern char *copy_name(const StoredTable *table, Column column);
extern char *field_name(const StoredTable *table, Column column, CellField field);

#endif
