/*
 * history.h
 *	  What became of each entity id, so that those who have kept one can follow it.
 */
#ifndef MDCLEAN_ENTITY_HISTORY_H
#define MDCLEAN_ENTITY_HISTORY_H

#include "entity/tables.h"

/* The rows that a run has moved from one entity to another. */
extern ResultSet moves_create(void);

/* Notes that a row of the entity with this master and id is now in another. */
extern void moves_add(const ResultSet *moves, uint64 old_master, const char *old_id,
                      const char *new_id);

/* Turns them into events, once the members are as the run leaves them.  It uses them up. */
extern void record_history(const EntityTable *members, const ResultSet *moves);

#endif
