/*
 * levels.h
 *	  At what level two records agree in each feature.
 */
#ifndef MDCLEAN_LEVELS_H
#define MDCLEAN_LEVELS_H

#include "match/records.h"

typedef struct Agreement
{
	Level level;

	/* At the levels where agreeing in a rare value says more than in a common one; else 0. */
	Commonness commonness;
} Agreement;

/* Sets one for each feature.  Exchanging the rows changes nothing. */
extern void compare_records(const Records *records, uint32 a, uint32 b, Agreement *agreements);

#endif
