/*
 * tables.h
 *	  The tables that keep the entities of one rule.
 *
 * They are in the store, and belong to the rule set's owner.  They are read and written without
 * SQL, since a look-up probes them dozens of times and a first run writes a row for each of the
 * table's.
 */
#ifndef MDCLEAN_ENTITY_TABLES_H
#define MDCLEAN_ENTITY_TABLES_H

#include "storage/itemptr.h"

#include "base/call.h"
#include "rules/deduplication.h"

typedef enum TableKind
{
	/* Each call of find_duplicates() makes these anew. */
	TABLE_MEMBERS,
	TABLE_POSTINGS,
	TABLE_MODEL,
	TABLE_DOUBTS,
	TABLE_FORMER_MEMBERS, /* only during that call */

	/* These last. */
	TABLE_STATE,
	TABLE_HISTORY,
	TABLE_DECISIONS,
	TABLE_KINDS
} TableKind;

#define MAX_TABLE_INDEXES 2

typedef struct EntityTable
{
	const Deduplication *dedup;
	TableKind kind;
	Oid relid;
	Oid indexes[MAX_TABLE_INDEXES]; /* InvalidOid while one is missing */

	/* Writers exclude each other, and so can go by all that is committed, and all they wrote. */
	bool is_for_writer;

	/* Its rows are shown to every snapshot that can see the table, as those of COPY FREEZE are. */
	bool is_new;
} EntityTable;

/* An error if it is missing, or was changed by hand. */
extern EntityTable *entity_table_open(const Deduplication *dedup, TableKind kind,
                                      bool is_for_writer);

/* NULL in those cases. */
extern EntityTable *entity_table_find(const Deduplication *dedup, TableKind kind,
                                      bool is_for_writer);

/* Replaces any that exists.  It has no indexes until entity_table_index(). */
extern EntityTable *entity_table_create(const Deduplication *dedup, TableKind kind);
extern void entity_table_index(EntityTable *table);

/* Makes the members the former members.  NULL if there are none. */
extern EntityTable *set_members_aside(const Deduplication *dedup);

pg_noreturn extern void report_missing_entities(const Deduplication *dedup);

/* Returns its place. */
extern ItemPointerData entity_table_insert(const EntityTable *table, Row *row);
/* The row must be from before the last CommandCounterIncrement(). */
extern void entity_table_delete(const EntityTable *table, ItemPointerData place);

/* Returns whether to go on.  The row's values last until it returns. */
typedef bool (*StoredRowVisitor)(void *state, const Row *row, ItemPointerData place);

extern void entity_table_scan(const EntityTable *table, StoredRowVisitor visit, void *state);

/* The rows whose last indexed column is in a range, in order.  prefix is for the column before. */
typedef struct IndexRange
{
	int index;
	int64 prefix;
	int64 least;
	int64 greatest;
} IndexRange;

extern void entity_table_probe(const EntityTable *table, IndexRange range, StoredRowVisitor visit,
                               void *state);

extern bool entity_table_has_rows(const EntityTable *table);
extern int64 entity_table_bytes(const EntityTable *table);

#endif
