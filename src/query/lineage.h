/*
 * lineage.h
 *	  Answers a union of select-project-join queries by following ties through it.
 */
#ifndef MDCLEAN_QUERY_LINEAGE_H
#define MDCLEAN_QUERY_LINEAGE_H

#include "query/writer.h"

/* Returns the name of the WITH query that has the answers. */
extern char *write_lineage(Writer *writer);

/* Makes the atoms read possible_rows(), with choices as a last column.  Returns the sources' names.
 */
extern List *read_options(Writer *writer, List *atoms);

/* The HAVING condition that a group of equal candidates, with this column of choices, is an answer.
 */
extern char *answer_condition(const Analysis *analysis, const char *choices);

/*
 * Adds a WITH query with the rows of all the arms, each with the choices that it needs.  Returns
 * its name, and in *choices that of its last column.
 */
extern char *add_candidates(Writer *writer, List *column_names, char **choices);

#endif
