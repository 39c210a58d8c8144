/*
 * writer.h
 *	  Builds the SQL that answers a query, as a list of WITH queries.
 *
 * A method adds WITH queries up to one that holds the answers.  The user's own query is changed as
 * a tree and printed by PostgreSQL; only what surrounds it is put together as text.
 */
#ifndef MDCLEAN_QUERY_WRITER_H
#define MDCLEAN_QUERY_WRITER_H

#include "access/tupdesc.h"
#include "lib/stringinfo.h"

#include "query/analysis.h"
#include "query/row_sources.h"

typedef struct Writer
{
	const Analysis *analysis;
	const char *pass;  /* for a resolved view, the name of its definition */
	bool runs_at_once; /* so the SQL may name today's partitions */
	List *taken_names; /* of relations and WITH queries */
	List *ctes;        /* text */
	List *sources;     /* RowSource, in the order of their calls */

	/* The names of the answers' columns: for each output one, or for a range two. */
	List *answer_names;

	const char *order_name; /* of a column after those, to sort by; NULL if there is none */

	/* All that the SQL assumes about the rules, in a form that no rename changes. */
	StringInfoData assumptions;
} Writer;

/* A source that has been added. */
typedef struct WrittenSource
{
	const char *name;
	List *layout; /* SourceColumn */
	List *names;  /* for each of them, quoted */
} WrittenSource;

/* Writing changes the analysis's arms, so each analysis can be written only once. */
extern Writer *writer_create(const Analysis *analysis, const char *pass);

extern char *quoted_list(const List *names);

/* Returns the WITH query's name, not quoted.  column_names may be NIL. */
extern char *add_cte(Writer *writer, const char *stem, const char *suffix, const List *column_names,
                     const char *body);

/* One item of a WITH list.  option is "", or a keyword such as "MATERIALIZED " with its space. */
extern char *cte_text(const char *name, const List *column_names, const char *option,
                      const char *body);

/* Adds a WITH query that calls a row source. */
extern WrittenSource add_source(Writer *writer, RowSourceKind kind, Oid relid, List *columns);

/* The quoted name under which a source has a column, or what describes it. */
extern char *source_column(const WrittenSource *source, const Column *column, const char *suffix);

/* Makes the atom read a WITH query that has these of its table's columns. */
extern void redirect_atom(const Atom *atom, const char *cte, const List *columns);

/* The same, for a caller that sees itself to the columns which depend on a GROUP BY's primary key.
 */
extern void point_atom_at(const Atom *atom, const char *cte, const List *columns);

#endif
