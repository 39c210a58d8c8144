/*
 * own_writes.h
 *	  Keeps the rows that mdclean itself changes in their entities.
 */
#ifndef MDCLEAN_ENTITY_OWN_WRITES_H
#define MDCLEAN_ENTITY_OWN_WRITES_H

#include "base/call.h"
#include "rules/ruleset.h"

typedef struct OwnWrite OwnWrite;

/*
 * Call it before an UPDATE of the rows whose keys are in the first columns of these.  NULL if the
 * rule set has no entities of the relation.
 */
extern OwnWrite *own_write_begin(const RuleSet *ruleset, Oid relid, const ResultSet *rows);

/* And this after it.  Rows that stood alone because somebody had changed them still do. */
extern void own_write_end(OwnWrite *write);

#endif
