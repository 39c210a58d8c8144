/*
 * overlay.h
 *	  A group's stored rows as a reader must see them: with the pending changes worked in.
 */
#ifndef MDCLEAN_OVERLAY_H
#define MDCLEAN_OVERLAY_H

#include "stored/region.h"

typedef struct Overlay
{
	const StoredGroup *stored;
	const State *state;
	bool is_behind; /* there are changes that rows does not cover */
	Region region;
	List *rows; /* for each table, a ResultSet that replaces the region; NIL if there is none */
} Overlay;

/*
 * The stored rows as they are, or NULL if the active snapshot cannot use them.  With allow_stale
 * they count as current.
 */
extern Overlay *overlay_open(const RuleGroup *group, bool allow_stale);

/*
 * Works in the changes that the snapshot sees, with ties treated so.  It writes nothing.  False if
 * they reach all rows.
 */
extern bool overlay_catch_up(Overlay *overlay, Ties ties);

/* Both, under mdclean.allow_stale.  NULL if the group must be computed from the tables. */
extern Overlay *overlay_begin(const RuleGroup *group);
extern void overlay_end(const Overlay *overlay);

/* Whether find_surroundings() can follow the changes.  Run it as the rule set's owner. */
extern bool overlay_can_follow_changes(const Overlay *overlay);

/* The rows that replace the region's in this table; NULL if the stored ones are right. */
extern ResultSet *overlay_rows(const Overlay *overlay, const StoredTable *table);

/* A FROM item with the columns of the stored table.  Adds what it reads to *inputs. */
extern char *overlay_sql(const Overlay *overlay, const StoredTable *table, List **inputs);

#endif
