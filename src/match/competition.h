/*
 * competition.h
 *	  Lowers the odds of pairs that compete for one row.
 */
#ifndef MDCLEAN_COMPETITION_H
#define MDCLEAN_COMPETITION_H

#include "match/pairs.h"

/* An entity has one row from each source, so each pair's score then allows for its rivals. */
extern void discount_rivals(const Records *records, Pairs *pairs);

#endif
