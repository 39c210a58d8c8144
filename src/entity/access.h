/*
 * access.h
 *	  Finds the stored entities that a call is about, if the caller may see them.
 *
 * They follow from the key and the compared columns of every row, so a reader needs all of those.
 */
#ifndef MDCLEAN_ENTITY_ACCESS_H
#define MDCLEAN_ENTITY_ACCESS_H

#include "rules/deduplication.h"

/* Loads the rule set.  An error unless find_duplicates() has been called on the relation there. */
extern const Deduplication *open_deduplication(const char *name, Oid relid);

/* Those of all rule sets that the current user may read.  They are not analysed. */
extern List *readable_deduplications(void);

#endif
