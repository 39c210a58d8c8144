/*
 * seeds.h
 *	  The first pairs that are taken for duplicates, before anything has been learned.
 */
#ifndef MDCLEAN_SEEDS_H
#define MDCLEAN_SEEDS_H

#include "match/learning.h"

/* Marks them as linked.  The model must have its first estimate. */
extern void choose_seeds(Learning *learning);

/* In a register, marks them again: its entities are too large for one round to join them whole. */
extern void keep_seeds(Learning *learning);

#endif
