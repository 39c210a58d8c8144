/*
 * surroundings.h
 *	  The rows on which the outcomes of some given rows depend.
 */
#ifndef MDCLEAN_SURROUNDINGS_H
#define MDCLEAN_SURROUNDINGS_H

#include "stored/region.h"

typedef struct Surroundings
{
	Region region;    /* its scope is NIL if they are too many */
	bool has_changes; /* one of them is pending */
} Surroundings;

/*
 * seeds is a scope with keys, which may repeat.  The result has those rows and cuts no stored
 * class.  With follow_changes it cuts no class of the present rows either; the group must then be
 * traced.  The group must be indexed in any case.  Run it as the rule set's owner.
 */
extern Surroundings find_surroundings(const StoredGroup *stored, const State *state,
                                      const List *seeds, bool follow_changes);

#endif
