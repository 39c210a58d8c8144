/*
 * estimate.h
 *	  The chances of each level among duplicates and among strangers, by counting.
 */
#ifndef MDCLEAN_ESTIMATE_H
#define MDCLEAN_ESTIMATE_H

#include "match/learning.h"

/* Sets them in the model, from the pairs that are now linked.  has_scores is false at the start. */
extern void estimate_chances(Learning *learning, bool has_scores);

#endif
