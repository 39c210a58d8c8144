/*
 * functions.h
 *	  The functions of other extensions that mean something to mdclean.
 */
#ifndef MDCLEAN_FUNCTIONS_H
#define MDCLEAN_FUNCTIONS_H

#include "join/measure.h"

/*
 * The measure that a call computes, or NULL.  The call gives true distances only up to
 * *exact_up_to.
 */
extern const Measure *function_measure(const FuncExpr *call, int32 *exact_up_to);
extern bool function_reads_trigram_threshold(Oid function);

/* Whether it is this C function of this library. */
extern bool function_is(Oid function, const char *library, const char *name);

/* The measure that it computes from two texts alone, or NULL. */
extern const Measure *function_as_measure(Oid function);

/* With or without costs and a limit. */
extern bool function_is_levenshtein(Oid function);

/* Whether it is fold() or a phonetic code, which take any text. */
extern bool function_is_text_key(Oid function);

/* Whether it is the SQL function of this name in the extension earthdistance. */
extern bool function_of_earthdistance(Oid function, const char *name);

/* A copy in which levenshtein() takes texts of any length, as the join's own measure does. */
extern Node *lift_levenshtein_limit(Node *expr);

#endif
