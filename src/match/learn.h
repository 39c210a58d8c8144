/*
 * learn.h
 *	  Learns the weights from the pairs themselves, with no labels.
 */
#ifndef MDCLEAN_LEARN_H
#define MDCLEAN_LEARN_H

#include "match/clusters.h"
#include "match/pairs.h"

/* Scores the candidates, and joins the clusters by them.  Those may have been joined in part. */
extern void link_candidates(const Records *records, Pairs *candidates, Clusters *clusters);

/* The same, where the records' model has only its fields and frequencies, and gets the rest. */
extern void learn_and_link(Model *model, const Records *records, Pairs *candidates,
                           Clusters *clusters);

#endif
