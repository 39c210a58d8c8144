/*
 * rows.h
 *	  Loaded rows of a table, in the form that the matcher takes.
 */
#ifndef MDCLEAN_ENTITY_ROWS_H
#define MDCLEAN_ENTITY_ROWS_H

#include "closure/closure.h"
#include "entity/digest.h"
#include "match/records.h"

typedef struct EntityRows
{
	const Deduplication *dedup;
	Table *table;
	RuleLinks *condition; /* NULL if there is none */

	/* Set by entity_rows_read().  The arrays are by row. */
	RawTable raw;
	uint64 *keys;   /* RowDigest.key */
	uint64 *values; /* RowDigest.values */

	List *forms; /* private */
} EntityRows;

/* Asks for the inputs.  The instance must have keys. */
extern EntityRows *entity_rows_plan(Instance *instance, const Deduplication *dedup);

/* Puts the loaded rows in an order that follows from their values, and looks random. */
extern void entity_rows_shuffle(EntityRows *rows);

/* It may be called again once the Deduplication has fewer columns. */
extern void entity_rows_read(EntityRows *rows);

/* The input that has a compared column as the table has it. */
extern Input *column_input(const EntityRows *rows, Column column);

/* The same for within, must_agree and source, where a placeholder is NULL. */
extern Input *constraint_input(const EntityRows *rows, Column column);

static inline RowDigest
entity_row_digest(const EntityRows *rows, uint32 row)
{
	return (RowDigest){rows->keys[row], rows->values[row]};
}

/* Whether one has this RowDigest.key, and if so which.  It looks at each in turn. */
extern bool find_loaded_row(const EntityRows *rows, uint64 key, uint32 *row);

/* Weighed by a model that has been learned, and has fields. */
extern Records *entity_records(const EntityRows *rows, const Model *model);

/* Whether the matcher has a way of its own to compare values of this type. */
extern bool is_comparable_type(Oid type);

/*
 * Loads and reads a few rows, without a job: the one in the slot, if given, and then those with
 * these keys, if given.  The slot has the table's columns.  Run it as the rule set's owner.
 */
extern EntityRows *load_few_rows(const Deduplication *dedup, TupleTableSlot *first,
                                 ResultSet *keys);

#endif
