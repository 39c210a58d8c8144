/*
 * text.h
 *	  Lists of strings, and values as text.
 */
#ifndef MDCLEAN_TEXT_H
#define MDCLEAN_TEXT_H

#include "nodes/pg_list.h"

extern char *join_strings(const List *strings, const char *separator);
extern bool strings_contain(const List *strings, const char *string);

/* Either may be NULL. */
extern bool same_text(const char *a, const char *b);

/* For list_sort(): by bytes. */
extern int string_order(const ListCell *a, const ListCell *b);

/* A name that is not in *taken, to which it is added.  Not quoted. */
extern char *unique_name(List **taken, const char *stem, const char *suffix);

/* A text[], in which a NULL pointer is a NULL. */
extern Datum strings_to_array(const List *strings);

/* The same as an SQL literal. */
extern char *strings_literal(const List *strings);

/* The elements of a text[] or name[] argument; an error if one is NULL. */
extern List *array_to_strings(Datum array, const char *argument);

/* As a row of these fields prints.  None is NULL. */
extern char *row_literal(const List *fields);

/* Whether it is empty, or has only white space. */
extern bool is_blank(const char *string);

/* Its name, qualified if the search path would find another. */
extern char *operator_sql(Oid op);

extern char *value_to_string(Datum value, Oid type);
extern Datum string_to_value(const char *string, Oid type, int32 typmod);

/* Whether its values are kept as those of text are, as with varchar and citext. */
extern bool is_text_type(Oid type);

#endif
