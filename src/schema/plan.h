/*
 * plan.h
 *	  The views that a resolved schema needs, as the rules and the tables are now.
 */
#ifndef MDCLEAN_SCHEMA_PLAN_H
#define MDCLEAN_SCHEMA_PLAN_H

#include "clean/merge/foreign_keys.h"
#include "rules/ruleset.h"

/* The arguments of create_resolved_schema(). */
typedef struct SchemaCall
{
	Oid schema;
	const char *ruleset;
	const char *ties;
	bool golden;
	List *mds; /* names; NIL if it was left out */
} SchemaCall;

typedef enum ViewRows
{
	ROWS_AS_STORED, /* no rule is on the table, and only its foreign keys change */
	ROWS_RESOLVED,
	ROWS_GOLDEN
} ViewRows;

typedef struct SchemaView
{
	Oid relid; /* of the table that it stands for */
	ViewRows rows;
	List *mds;        /* for ROWS_GOLDEN, the names to pass to golden_rows(); NIL for its default */
	List *references; /* Reference, in the order in which they apply */
} SchemaView;

/* A foreign key to a table whose view has one row for each entity. */
typedef struct Reference
{
	ForeignKey *key;
	const SchemaView *parent;

	/* If rules change the columns that it refers to, the parent's key (Column); otherwise NIL. */
	List *parent_key;
} Reference;

/* A List of SchemaView.  It reads only the catalogs, and checks no rights. */
extern List *plan_schema(const RuleSet *ruleset, const SchemaCall *call);

/* NULL if the table needs none. */
extern SchemaView *view_of_table(const List *views, Oid relid);

/*
 * A digest of all that a view's SQL takes from the catalogs.  Users' views hold it, so it must stay
 * the same through a dump and a new release.
 */
extern char *view_signature(const SchemaView *view);

#endif
