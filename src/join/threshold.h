/*
 * threshold.h
 *	  The limit that a comparison sets on a measure.
 */
#ifndef MDCLEAN_THRESHOLD_H
#define MDCLEAN_THRESHOLD_H

/* distance <= limit or score >= limit; if strict, < and >. */
typedef struct Threshold
{
	double limit;
	bool strict;

	/* A window or a relative measure allows this much more for each unit of the greater size. */
	double growth;
} Threshold;

/* The greatest whole distance that meets the threshold; negative if none does. */
extern int32 threshold_max_edits(Threshold threshold);

#endif
