/*
 * method.h
 *	  Answers a query from its conditional rows.
 */
#ifndef MDCLEAN_QUERY_METHOD_H
#define MDCLEAN_QUERY_METHOD_H

#include "query/writer.h"

/*
 * Returns the name of the WITH query that has the answers.  If they are in a hidden order, it has a
 * last column to sort them by.
 */
extern char *write_conditional(Writer *writer);

/* For explain_query(): a sentence on what may exceed the budget, or "".  It uses the analysis up.
 */
extern const char *conditional_budget_remark(const Analysis *analysis);

#endif
