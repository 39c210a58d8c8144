/*
 * halves.h
 *	  Does some work for as many entities as the constraints allow.
 */
#ifndef MDCLEAN_HALVES_H
#define MDCLEAN_HALVES_H

#include "base/spi.h"

typedef struct Halving
{
	/* For some of the rows.  It runs in a subtransaction, and a context of its own. */
	void (*work)(void *state, ResultSet *rows);

	/* After that has succeeded, outside the subtransaction. */
	void (*succeeded)(void *state, ResultSet *rows);

	/* For the rows of one entity. */
	void (*failed)(void *state, ResultSet *rows, ErrorData *error);
	void *state;
} Halving;

/*
 * Tries all the rows at once.  If a constraint or a trigger refuses, even a deferred one, it tries
 * each half of the entities in turn, and so on.  A row's first column is a bigint that stands for
 * its entity.  The least come first, and within a part the rows keep their order.
 */
extern void work_by_halves(const Halving *halving, ResultSet *rows);

#endif
