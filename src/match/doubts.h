/*
 * doubts.h
 *	  The pairs that a person should look at.
 */
#ifndef MDCLEAN_DOUBTS_H
#define MDCLEAN_DOUBTS_H

#include "match/clusters.h"
#include "match/pairs.h"

typedef struct Doubts
{
	uint32 count;
	Link *at;
} Doubts;

/*
 * The riskiest link of each entity that is not sure, and the best pair between each two entities
 * that may well be one.  The clusters are finished.
 */
extern Doubts list_doubts(const Records *records, const Pairs *candidates, Clusters *clusters);

#endif
