/*
 * ruleset.h
 *	  A rule set as loaded from the catalog, split into its independent groups.
 */
#ifndef MDCLEAN_RULESET_H
#define MDCLEAN_RULESET_H

#include "base/column_map.h"
#include "base/session.h"
#include "rules/condition.h"

/* Two columns whose cells a rule makes equal. */
typedef struct Match
{
	Column columns[2]; /* by side */
} Match;

typedef struct Rule
{
	char *name;
	char *token; /* tells it from an earlier rule of the same name */
	Oid relids[2];
	Expr *condition; /* as written; varno is 1 + side */
	List *matches;   /* Match */
	List *reads;     /* Column, of the condition */
	List *scanned;   /* Column: those, and any that it takes as they stand, whatever rules change */
	List *writes;    /* Column, of the matches */
	List *arms;      /* Arm: the condition as an OR of ANDs */
	int number;      /* its place among the set's rules, once they are in groups */
	List *previous;  /* Rule: PS(m), after filtering, as far as it is on the same tables */

	struct Deduplication *dedup; /* NULL unless find_duplicates() has declared it */
} Rule;

/* Changeable columns that rules match with each other, directly or not. */
typedef struct AttributeClass
{
	List *columns; /* Column, by name */
	Oid type;      /* in which their values are compared */
	Oid collation;
	const struct Policy *ranking; /* any one of its policies that has inputs, or NULL */
	const struct Winner *winner;  /* that of any one of its columns, or NULL */
	struct RuleGroup *group;

	bool is_read; /* by some condition */

	/* Only rules that read fixed columns match it, so it changes in the first step or never. */
	bool is_static;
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
typedef struct RuleGroup
{
	struct RuleSet *ruleset;
	List *rules;             /* Rule, by name */
	List *relids;            /* by name */
	List *columns;           /* Column: read, matched or ranked by */
	List *changeable;        /* Column, by name */
	List *attribute_classes; /* AttributeClass */
	List *policies;          /* Policy, on any of its columns */
	Exactness exactness;
	char *obstacle; /* if NOT_EXACT: why, as a sentence */
	char *remedy;   /* and what would remove it */
} RuleGroup;

typedef enum Guarantee
{
	GUARANTEE_EXACT,
	GUARANTEE_SOUND,
	GUARANTEE_LOCAL,
	GUARANTEE_APPROXIMATE
} Guarantee;

typedef struct RuleSet
{
	char *name;
	char *token;   /* tells it from an earlier rule set of the same name */
	Oid root_view; /* a lock on this relation keeps the set as it is */
	Oid owner;
	Guarantee guarantee;
	bool has_guards;

	/* As they were when the set was created, so that conditions mean the same to every reader. */
	char *search_path;
	char *timezone;
	List *pinned; /* a value for each of pinned_settings; NIL in a set of 0.1, which takes the
	                 caller's */

	/* From value_settings_save().  A view shows mdclean what it would show the caller. */
	List *caller_settings;

	/*
	 * If valid, a table whose row-level security applies to this role is read as that role, under
	 * its search_path, and so has only the rows that it can see.
	 */
	Oid row_reader;
	char *row_reader_path;

	List *rules;      /* Rule, by name */
	List *policies;   /* Policy */
	List *winners;    /* Winner */
	List *keys;       /* a List of Column for each key that was declared */
	List *lost_rules; /* LostRule */
	List *relids;     /* by name */
	List *groups;     /* RuleGroup */

	ColumnMap *writers; /* for each changeable column, a List of the rules that match it */

	struct CopyMark *copy_mark; /* NULL unless it is a shard's copy */
	struct Storage *storage;    /* its stored closure, once that has been looked for */
} RuleSet;

/* Conditions and policies run between this and role_end(). */
extern SavedRole ruleset_act_as_owner(const RuleSet *ruleset);

/* An error unless some rule is on the relation. */
extern void ruleset_require_relation(const RuleSet *ruleset, Oid relid);

/* The rules that match the column, by name; NIL if it is fixed. */
extern const List *ruleset_writers(const RuleSet *ruleset, Column column);

/* Whether any of these columns is changeable. */
extern bool ruleset_changes_any(const RuleSet *ruleset, const List *columns);

/* NULL if the column is fixed. */
extern AttributeClass *ruleset_attribute_class(const RuleSet *ruleset, Column column);

/* The changeable columns from which a generated column is computed; NIL for any other column. */
extern List *ruleset_generated_from(const RuleSet *ruleset, Column column);
extern void require_not_generated(const RuleSet *ruleset, Column column);

/* For messages: "a", "b". */
extern char *rules_label(const List *rules);

/* The groups that change any of these columns, in the rule set's order. */
extern List *groups_changing(const RuleSet *ruleset, const List *columns);

/* The OIDs of their tables, by name. */
extern List *rules_relids(const List *rules);
extern bool rules_on_same_tables(const Rule *a, const Rule *b);

extern bool comparison_reads_changeable(const RuleGroup *group, const Comparison *comparison);
extern bool rule_reads_changeable(const RuleGroup *group, const Rule *rule);

/* Whether the rule is on one table and matches each column with itself. */
extern bool rule_matches_like_with_like(const Rule *rule);

#endif
