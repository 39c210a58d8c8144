/*
 * region.h
 *	  A set of rows to be loaded together: some rows, their neighbours, and the whole entities of
 *	  all.
 */
#ifndef MDCLEAN_ENTITY_REGION_H
#define MDCLEAN_ENTITY_REGION_H

#include "entity/members.h"
#include "match/records.h"
#include "scan/row_key.h"

typedef struct EntityRegion
{
	const EntityTable *members;
	RowKey key;
	ResultSet *keys; /* for a scan: each once */

	/* Private. */
	RowDigester *digester;
	struct marks_hash *marks;
	MemoryContext scratch;
} EntityRegion;

/* All of these must run as the rule set's owner. */
extern EntityRegion *region_create(const EntityTable *members);

/* Adds just one row, as unsettled.  It need not be a member.  It returns its RowDigest.key. */
extern uint64 region_add_key(EntityRegion *region, Datum *key);

/* Adds the member's entity.  If is_unsettled, its rows are to be linked again. */
extern void region_add_entity(EntityRegion *region, const Member *member, bool is_unsettled);

/* Adds the entities of the stored rows that are nearest to a record. */
extern void region_add_neighbours(EntityRegion *region, const EntityTable *postings,
                                  const Records *records, uint32 row, int most);

extern bool is_unsettled(const EntityRegion *region, uint64 key);

extern bool is_in_region(const EntityRegion *region, uint64 key);

/*
 * Unsettles the entities in it of which a row has changed or gone, and removes members that have
 * gone.
 */
extern void region_find_changes(EntityRegion *region);

/* For a member whose row has gone. */
extern void region_remove_member(EntityRegion *region, const Member *member);

#endif
