/*
 * matched.h
 *	  Links that follow from cells being matched already.
 */
#ifndef MDCLEAN_MATCHED_H
#define MDCLEAN_MATCHED_H

#include "closure/linkage.h"

/*
 * Cells that are matched and hold the same are one value, so a plain comparison between
 * them holds even where SQL says no.  Adds what follows from that to the classes, and with
 * keep_links to each rule's links too.
 */
extern void link_matched_cells(const Linkage *linkage, Classes *classes, bool keep_links);

/*
 * Adds the links that exist in every stable instance in which the classes agree and the
 * known cells hold what they hold now.  Returns whether a class grew.
 */
extern bool link_forced_cells(const Linkage *linkage, Classes *classes, const bool *known);

/*
 * The classes that the next step is sure to find, if the given ones agree and the known cells hold
 * what they hold now.  They are flattened, and need not contain the given ones.
 */
extern Classes classes_that_follow(const Linkage *linkage, Classes *classes, const bool *known);

/*
 * The column that a plain comparison reads on this side; NULL unless both are in one attribute
 * class.
 */
extern const GroupColumn *matchable_column(const Linkage *linkage, const Comparison *comparison,
                                           Side side);

#endif
