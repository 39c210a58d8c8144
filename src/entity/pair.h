/*
 * pair.h
 *	  What the constraints, the decisions, the condition and the model say of two loaded rows.
 */
#ifndef MDCLEAN_ENTITY_PAIR_H
#define MDCLEAN_ENTITY_PAIR_H

#include "entity/rows.h"
#include "match/clusters.h"
#include "match/score.h"

typedef struct PairJudge
{
	EntityRows *rows;
	const Model *model;
	Records *records; /* NULL if the model has no fields */
	Scorer *scorer;
	Clusters *decided; /* has the decisions among the loaded rows */
} PairJudge;

extern PairJudge pair_judge_create(EntityRows *rows, bool with_decisions);

/* The first of these columns in which the rows have different values; NULL if there is none. */
extern const Column *differing_column(const EntityRows *rows, const List *columns, uint32 a,
                                      uint32 b);

/*
 * That they are one thing: 1 if they meet the condition, or were decided to be.  Of the
 * constraints, only within is taken into account.
 */
extern double judge_pair(const PairJudge *judge, uint32 a, uint32 b);

/*
 * Loads the rows with these two ids, and sets where they are.  With whole_entity, the rest of the
 * first one's entity comes too.  An error if one does not exist.  Run it as the rule set's owner.
 */
extern EntityRows *load_pair(const Deduplication *dedup, const char *const row_ids[2],
                             bool whole_entity, uint32 ends[2]);

#endif
