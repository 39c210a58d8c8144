/*
 * difference.h
 *	  How far the pairs of a class are from being duplicates.
 */
#ifndef MDCLEAN_DIFFERENCE_H
#define MDCLEAN_DIFFERENCE_H

#include "match/latent.h"
#include "match/learning.h"

/* Sets the learning's information, from the first estimate. */
extern void weigh_information(Learning *learning);

/* From 0 to 1: how far a feature agrees, if its levels have these chances. */
extern double mean_agreement(const Model *model, int feature, const float *chances);

/*
 * From 0 to 1: the share of the information that lies in features in which the class's pairs seldom
 * agree.  Duplicates have slips anywhere, but no such feature; brothers never share a birthday.
 */
extern double class_difference(const Learning *learning, const LatentClass *class);

/* The same, over the features that are a record's own. */
extern double own_difference(const Learning *learning, const LatentClass *class);

#endif
