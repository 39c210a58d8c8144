/*
 * components.h
 *	  Splits open terms into sets that share no choice, and finds where each is best cut further.
 */
#ifndef MDCLEAN_QUERY_COMPONENTS_H
#define MDCLEAN_QUERY_COMPONENTS_H

#include "query/worlds/trial.h"

typedef struct Component
{
	const uint32 *terms;
	uint32 nterms;
	uint32 nchoices; /* that are not made yet */
	uint32 center;   /* the one to make first */
} Component;

typedef struct Splitter Splitter;

extern Splitter *splitter_create(const Trial *trial);

/* The Components of these terms, under the choices that the trial has made by now. */
extern List *split_terms(Splitter *splitter, const uint32 *terms, uint32 nterms);

#endif
