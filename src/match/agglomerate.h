/*
 * agglomerate.h
 *	  Joins records into entities by their average likeness, so that one bad link cannot chain.
 */
#ifndef MDCLEAN_AGGLOMERATE_H
#define MDCLEAN_AGGLOMERATE_H

#include "match/clusters.h"
#include "match/pairs.h"

/* The pairs must have scores.  The clusters may have been joined in part already. */
extern void agglomerate(const Records *records, const Pairs *pairs, Clusters *clusters);

#endif
