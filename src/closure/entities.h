/*
 * entities.h
 *	  Rows grouped by the links of the rules that mean "same thing".
 */
#ifndef MDCLEAN_ENTITIES_H
#define MDCLEAN_ENTITIES_H

#include "utils/tuplesort.h"

#include "closure/closure.h"
#include "scan/job.h"

/* The rows of all an instance's tables, numbered table by table, in sets. */
typedef struct Entities
{
	const Instance *instance;
	UnionFind sets;  /* flattened */
	bool *is_master; /* by member, of a stored entity; NULL if no rule has those */
} Entities;

typedef struct TableRow
{
	Table *table;
	uint32 row;
} TableRow;

/* links are RuleLinks that were planned but not run. */
extern Entities find_entities(const Instance *instance, const List *links);

/* A job that shows the entities of these rules to visit(), a batch at a time.  It has keys. */
typedef void (*VisitEntities)(const Entities *entities, void *state);
extern Job entities_job(const RuleSet *ruleset, const List *rules, VisitEntities visit,
                        void *state);

/* The number of a table's first row.  For a NULL table, the number of all rows. */
extern uint32 first_member(const Instance *instance, const Table *table);

/* The other way round. */
extern TableRow member_row(const Instance *instance, uint32 member);

/*
 * By the root of each entity: its least member among those from first to before end.  A master
 * comes before the other rows of its table.
 */
extern uint32 *least_members(const Entities *entities, uint32 first, uint32 end);

/* Leaves out the rules that no chain of rules connects with the relation. */
extern List *rules_reaching(const List *rules, Oid relid);

/* The ordinals (bigint, sorted) of the rows that are not the least of their entity. */
extern Tuplesortstate *duplicate_ordinals(const RuleSet *ruleset, const List *rules,
                                          const List *scope, Oid relid);

#endif
