/*
 * decisions.h
 *	  What people have said about pairs of rows.
 */
#ifndef MDCLEAN_ENTITY_DECISIONS_H
#define MDCLEAN_ENTITY_DECISIONS_H

#include "datatype/timestamp.h"
#include "utils/array.h"

#include "entity/rows.h"
#include "entity/tables.h"
#include "match/clusters.h"

typedef struct DecidedRow
{
	List *ids;        /* its own, and then that of each row that a merge has put in its place */
	uint64 key;       /* the RowDigest.key of the last */
	ArrayType *marks; /* see decided_rows.c; NULL if it is to be taken as it is */
} DecidedRow;

typedef struct Decision
{
	DecidedRow rows[2];
	bool same;
	char *decided_by;
	TimestampTz decided_at;
	ItemPointerData place;
} Decision;

typedef struct Decisions
{
	const EntityTable *table;
	List *all; /* Decision */
} Decisions;

static inline const char *
decided_row_id(const Decision *decision, int end)
{
	return llast(decision->rows[end].ids);
}

/* Run it as the rule set's owner. */
extern Decisions *load_decisions(const Deduplication *dedup, bool is_for_writer);

/* One that was just stored can be removed only after a CommandCounterIncrement(). */
extern void store_decision(Decisions *decisions, Decision *decision);
extern void rewrite_decision(const Decisions *decisions, Decision *decision);
extern void remove_decision(Decisions *decisions, Decision *decision);

/* Those of which both rows are loaded. */
extern Verdicts verdicts_on(const Decisions *decisions, const EntityRows *rows);

/*
 * Hands the decisions on each row in the first column to the row in the second, into which it was
 * merged, or back again.  Both columns have row ids.  The caller must hold lock_entities().
 */
extern void decisions_follow_merge(const Deduplication *dedup, const ResultSet *merged);
extern void decisions_follow_undo(const Deduplication *dedup, const ResultSet *restored);

/* Whether the relation's rule has any.  It needs neither the rule's key nor its other tables. */
extern bool has_decisions(const Deduplication *dedup);

#endif
