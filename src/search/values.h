/*
 * values.h
 *	  Small sorted sets of values, such as the leaders of a class.
 */
#ifndef MDCLEAN_SEARCH_VALUES_H
#define MDCLEAN_SEARCH_VALUES_H

#include "search/chase/working_copy.h"

typedef struct Values
{
	uint32 count;
	Code *at; /* canonical */
} Values;

/* Sorts the codes, and drops NULLs and repeats; with only_leaders, all but the commonest. */
extern void keep_distinct_values(Values *values, bool only_leaders);

/* The same, of what the tables have in these cells. */
extern Values distinct_originals(const Linkage *linkage, Members cells, bool only_leaders);

/* The values must be sorted. */
extern bool values_contain(Values values, Code value);

/* Keeps those that are also in sorted.  If common->at is NULL, it stands for every value. */
extern void intersect_values(Values *common, Values sorted);

#endif
