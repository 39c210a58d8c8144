/*
 * margin.h
 *	  Finds the score at which duplicates begin to outnumber the other pairs.
 */
#ifndef MDCLEAN_MARGIN_H
#define MDCLEAN_MARGIN_H

#include "match/learning.h"

/*
 * Sets the model's margin and steepness.  The candidates must have their scores against strangers,
 * and get their final ones.
 */
extern void set_margin(Learning *learning);

#endif
