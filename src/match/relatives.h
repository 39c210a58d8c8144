/*
 * relatives.h
 *	  Finds the kinds of pair that are alike and not the same, such as members of one household.
 */
#ifndef MDCLEAN_RELATIVES_H
#define MDCLEAN_RELATIVES_H

#include "match/learning.h"

/* Replaces the model's relatives.  The candidates must have their scores against strangers. */
extern void find_relatives(Learning *learning);

#endif
