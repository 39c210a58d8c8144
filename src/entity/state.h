/*
 * state.h
 *	  The stored model, and the row by which links take turns.
 */
#ifndef MDCLEAN_ENTITY_STATE_H
#define MDCLEAN_ENTITY_STATE_H

#include "entity/tables.h"
#include "match/model.h"

typedef struct StoredModel
{
	Model *model;
	int64 rows;  /* that the table had */
	List *notes; /* for each unused column: its name as it was, and then why it is unused */
} StoredModel;

extern void save_model(const Deduplication *dedup, const StoredModel *stored);

/* It lasts until the transaction ends.  An error if there is none. */
extern const StoredModel *load_model(const Deduplication *dedup);

/* The members, for a reader.  An error if their rows are missing, and not just none. */
extern EntityTable *open_members(const Deduplication *dedup);

/*
 * Waits for any other writer of the entities, and keeps the next out until the commit.  A
 * serialization failure if one has committed since the transaction's snapshot.
 */
extern void lock_entities(const Deduplication *dedup);

/* For find_duplicates(): creates the tables that last, unless they are there, and locks. */
extern void prepare_lasting_tables(const Deduplication *dedup);

#endif
