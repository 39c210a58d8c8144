/*
 * implied.h
 *	  Derives, from any condition, one that joins can search for.  See the README here.
 */
#ifndef MDCLEAN_IMPLIED_H
#define MDCLEAN_IMPLIED_H

#include "rules/implied/clue.h"

/*
 * What every pair meets that meets these comparisons, of which only those of kind COMPARE_OTHER
 * count.  It may call functions, so run it as the rule's owner.  With is_guarded, it takes only
 * operands that cannot fail.
 */
extern Implied implied_by_comparisons(const List *comparisons, bool is_guarded);

#endif
