/*
 * ruleset.h
 *	  A rule set as loaded from the catalog, split into its independent groups.
 */
#ifndef MDCLEAN_RULESET_H
#define MDCLEAN_RULESET_H

#include "access/attnum.h"
#include "nodes/pg_list.h"
#include "nodes/primnodes.h"

#include "rules/condition.h"

typedef struct Column
{
	Oid relid;
	AttrNumber attnum;
} Column;

/* Two columns whose cells a rule makes equal. */
typedef struct Match
{
	Column columns[2]; /* by side */
} Match;

typedef struct Rule
{
	char *name;
	Oid view; /* where it is kept */
	Oid relids[2];
	Expr *condition; /* varno is 1 + side */
	List *matches;   /* Match */
	List *reads;     /* Column, of the condition */
	List *branches;  /* Branch: the condition as an OR of ANDs */
	List *previous;  /* Rule: PS(m), after filtering, as far as it is on the same tables */
} Rule;

/* Changeable columns that rules match with each other, directly or not. */
typedef struct AttributeClass
{
	List *columns; /* Column */
	Oid type;      /* in which their values are compared */
	Oid collation;
	struct Group *group;
} AttributeClass;

/* Why the closure gives exactly the MRIs, if it does. */
typedef enum Exactness
{
	NOT_EXACT,
	EXACT_NON_INTERACTING,
	EXACT_AFTER_FILTERING,
	EXACT_CLOSED_CYCLES
} Exactness;

/* Rules that share changeable columns, directly or not. */
typedef struct Group
{
	struct RuleSet *ruleset;
	List *rules;             /* Rule, by name */
	List *relids;            /* by name */
	List *columns;           /* Column, read or matched */
	List *attribute_classes; /* AttributeClass */
	Exactness exactness;
	char *obstacle; /* if NOT_EXACT: why, as a sentence */
	char *remedy;   /* and what would remove it */
} Group;

typedef struct RuleSet
{
	char *name;
	Oid view;
	Oid owner;
	char *search_path; /* for the functions that conditions call */
	List *rules;       /* Rule, by name */
	List *relids;      /* by name */
	List *groups;      /* Group */
} RuleSet;

/* Locks the rule set and its tables for reading.  An error if it is missing or has no rules. */
extern RuleSet *ruleset_load(const char *name);

/* The columns (Column) that identify a row; NIL if only its physical position does. */
extern List *ruleset_key(const RuleSet *ruleset, Oid relid);

/* NULL if the column is fixed. */
extern AttributeClass *ruleset_attribute_class(const RuleSet *ruleset, Column column);

/* The changeable columns from which a generated column is computed; NIL for any other column. */
extern List *ruleset_generated_from(const RuleSet *ruleset, Column column);

/* Raises an error that says why, unless the closure gives exactly the group's MRIs. */
extern void group_require_exact(const Group *group);

#endif
