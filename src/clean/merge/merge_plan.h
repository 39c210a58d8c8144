/*
 * merge_plan.h
 *	  The entities of one table that are to be merged, with the values that a merge needs.
 */
#ifndef MDCLEAN_MERGE_PLAN_H
#define MDCLEAN_MERGE_PLAN_H

#include "base/spi.h"
#include "clean/merge/foreign_keys.h"
#include "rules/deduplication.h"

/*
 * The first columns of a plan's rows.  It has one row for each member, in the order of the
 * entities.
 */
enum
{
	PLAN_ENTITY, /* a number that no other entity of the run has */
	PLAN_IS_MASTER,
	PLAN_ROW_ID,
	PLAN_INTO_ROW,
	PLAN_CONFIDENCE,
	PLAN_SIZE,
	PLAN_VOTES, /* by column, for the golden value */
	PLAN_VALUES
};

/* What a row has for each of the plan's columns. */
typedef enum Stage
{
	STAGE_OWN,      /* the member's value */
	STAGE_GOLDEN,   /* the one that the master ends with */
	STAGE_INTERIM,  /* the master's while the duplicates are deleted; only for referenced columns */
	STAGE_IS_HANDED /* likewise: whether the master takes that from a duplicate beforehand */
} Stage;

typedef struct MergePlan
{
	const Deduplication *dedup;
	Oid relid;
	List *key;        /* Column */
	List *keys;       /* ForeignKey: those that are followed */
	List *referenced; /* Column: the key, and what those refer to */
	List *golden;     /* Column: those that the master may get */
	List *columns;    /* Column: the referenced ones first, and then all others that are needed */
	ResultSet *rows;  /* SQL knows them as "plan" */
} MergePlan;

/* The rules of find_duplicates() in the set, as Deduplications.  An error unless all can merge. */
extern List *mergeable_tables(const RuleSet *ruleset);

/* Of the entities as they are stored.  They are numbered from after last_entity. */
extern MergePlan *plan_merge(const Deduplication *dedup, double min_confidence, int64 last_entity);

/* The same plan with other rows. */
extern MergePlan *plan_with_rows(const MergePlan *plan, ResultSet *rows);

/* SQL for these columns (Column) in a row p of the plan. */
extern List *planned_sql(const MergePlan *plan, Stage stage, const List *columns);

/* Whether a master that has a NULL there can take its value before the duplicates are deleted. */
extern bool can_be_handed_over(const MergePlan *plan, Column column);

extern double min_confidence_arg(FunctionCallInfo fcinfo, int position);

#endif
