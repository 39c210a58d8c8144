/*
 * joins.h
 *	  Gives the rows of a join tree their choices, through outer joins too.
 */
#ifndef MDCLEAN_QUERY_JOINS_H
#define MDCLEAN_QUERY_JOINS_H

#include "query/conditional/conditioning.h"

/*
 * The query's uncertain entries must be conditional already.  Returns the choices of a row of its
 * FROM, or NULL if it needs none.
 */
extern Expr *condition_joins(const Conditioning *conditioning, Query *query);

/* The answer of EXISTS, as an entry in FROM that has a row for true and one for false. */
typedef struct Existence
{
	Node *item;
	Expr *holds;
	Expr *choices;
} Existence;

/* Of a conditional query that stands one level below this one.  The caller joins the item. */
extern Existence add_existence(Query *query, Query *rows);

/* For a join that keeps a row with no partner: the choices of such a row, and none for the others.
 */
extern Expr *choices_if_alone(const Existence *partner);

/* A sublink for the choices under which a conditional query, one level down, has a row. */
extern Expr *choices_of_any_row(Query *rows);

#endif
