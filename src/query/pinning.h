/*
 * pinning.h
 *	  When the paper's Rewrite returns all the resolved answers.
 */
#ifndef MDCLEAN_QUERY_PINNING_H
#define MDCLEAN_QUERY_PINNING_H

#include "query/atoms.h"

/*
 * The first attribute class that is not pinned, and so keeps Rewrite from being complete; NULL if
 * there is none.  The shape must be monotone.
 */
extern const AttributeClass *unpinned_attribute_class(const RuleSet *ruleset, const Shape *shape);

/*
 * Whether it is what the paper calls an unchangeable join conjunctive query: one that joins on no
 * changeable column that it does not return.  explain_query() shows this; no method relies on it.
 */
extern bool is_ujcq(const Shape *shape);

/* Whether the monotone query does nothing with changeable values but return and equate them. */
extern bool only_equates_changeable(const Shape *shape);

#endif
