/*
 * json.h
 *	  The JSON that the page is drawn from.
 *
 * All that these return is ASCII with no "<".  So no value can end the element that holds it, and
 * the page is the same in every client encoding.
 */
#ifndef MDCLEAN_PAGE_JSON_H
#define MDCLEAN_PAGE_JSON_H

#include "base/spi.h"
#include "page/template.h"

/* Of a longer value the page has this many characters, and an ellipsis. */
#define SHOWN_CHARACTERS 300

/* The whole string; null for a NULL. */
extern char *json_of_string(const char *string);
extern char *json_of_count(int64 count);
#define json_of_bool(value) ((value) ? "true" : "false")

/* The members and the elements are JSON already. */
extern char *json_of_members(const Named *members);
extern char *json_of_elements(const List *elements);

/*
 * Runs a query that returns one json value, and cuts the strings in it.  The query should cut
 * users' values too, to $1 characters, which only bounds its memory.  The arguments are text, from
 * $2 on.
 */
extern char *json_of_query(const char *sql, const List *arguments, ResultSet *input);

/* A Const of type text for each string. */
extern List *text_parameters(const List *strings);

#endif
