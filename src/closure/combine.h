/*
 * combine.h
 *	  Finds a class's winner by an aggregate over its values, in place of a vote.
 */
#ifndef MDCLEAN_COMBINE_H
#define MDCLEAN_COMBINE_H

#include "closure/vote.h"

/*
 * Overrides the vote with the aggregate of the cells that cast one, the best-ranked first and then
 * the least.  If that is NULL, the cells stay as they are.  Run it as the rule set's owner.
 */
extern void combine_class(Tally *tally);

/* About how much memory the results for all classes of these cells will take. */
extern double combination_bytes(const Cells *cells);

/* An error unless the class would keep that winner once all its cells had it. */
extern void require_lasting_combination(const Tally *tally);

#endif
