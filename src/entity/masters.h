/*
 * masters.h
 *	  Chooses each entity's master, the row whose key is its id.
 */
#ifndef MDCLEAN_ENTITY_MASTERS_H
#define MDCLEAN_ENTITY_MASTERS_H

#include "entity/members.h"
#include "entity/rows.h"
#include "match/clusters.h"

/* A row's member from before this run. */
typedef struct Former
{
	bool exists;
	bool is_current; /* the row has not changed since */
	Member member;
} Former;

/* Asks for the inputs of the argument "master". */
extern void plan_masters(const EntityRows *rows);

/*
 * By row, the master of its cluster.  A master stays one if it can: of several, the one that brings
 * the most rows.  Failing that, a row that was there before goes before a new one.
 */
extern uint32 *choose_masters(const EntityRows *rows, const Former *formers, Clusters *clusters);

/* For qsort_arg() of rows, with the Formers as its argument. */
extern int by_former_entity(const void *a, const void *b, void *formers);

#endif
