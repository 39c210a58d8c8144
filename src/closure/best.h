/*
 * best.h
 *	  Breaks a tie in favour of the leader that is likeliest to be right.
 */
#ifndef MDCLEAN_BEST_H
#define MDCLEAN_BEST_H

#include "closure/vote.h"

/* Before the instance is loaded.  It reads every column of the cells' tables. */
extern void cells_plan_best(Cells *cells);

/*
 * Picks the leader that is nearest to the class's other values, then that of the row with the
 * fewest missing values, and then the least.  The class stays tied.
 */
extern void pick_best(Tally *tally);

#endif
