/*
 * capture.h
 *	  Notes which rows of a relation have changed since the last refresh.
 *
 * Triggers add the keys to a table, "pending", which has no unique index, so that writers never
 * wait for each other there.  A row of NULLs stands for every row.  A view, "watch", names the key
 * and the columns that matter: it follows renames, and keeps their types from changing.
 */
#ifndef MDCLEAN_CAPTURE_H
#define MDCLEAN_CAPTURE_H

#include "access/tupdesc.h"

#include "rules/ruleset.h"

/* The column after the key in the pending table of a capture that has trails. */
#define TRACES_COLUMN "traces"

typedef struct Capture
{
	char *stem; /* how the names of its objects start */
	Oid relid;
	List *key;     /* Column; NIL if the relation has none that lasts */
	List *watched; /* Column: first the key, then all that the rule set reads or matches */
	List *trails;  /* see traces.h; set once the objects exist */
	Oid watch;     /* the view */
	Oid pending;   /* the table */
} Capture;

/* A Capture for each relation of the rule set, with no objects yet. */
extern List *captures_plan(const RuleSet *ruleset);

/*
 * Creates the view, the table and the triggers.  The view keeps fingerprint and build.  The
 * relation's family must be locked against writers.
 */
extern void capture_create(const RuleSet *ruleset, Capture *capture, const char *fingerprint,
                           const char *build);

/*
 * Finds the objects of a planned capture, sets *fingerprint and *build to what it was created with,
 * and adds its triggers' tokens to *tokens.  Returns why it cannot be trusted, or NULL.
 */
extern char *capture_open(Capture *capture, char **fingerprint, char **build, List **tokens);

/* The stem of the capture whose view has this name; NULL if it is the name of something else. */
extern char *watch_stem(const char *name);

/* As its view describes it; NULL if that or its table is gone. */
extern Capture *capture_named(const char *stem);

/* The key as the columns k1, k2 and so on, with which the pending and the stored tables start. */
extern List *key_layout(const Capture *capture);
extern TupleDesc key_row_type(const Capture *capture);

/* "a.k1, a.k2".  alias may be empty. */
extern char *key_columns_sql(const Capture *capture, const char *alias);

/* SQL that is true when the rows of two aliases have the same key. */
extern char *key_join_sql(const Capture *capture, const char *alias, const char *other);

#endif
