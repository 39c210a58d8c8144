/*
 * forms.h
 *	  Turns values into what a search takes in their place.
 */
#ifndef MDCLEAN_FORMS_H
#define MDCLEAN_FORMS_H

#include "rules/implied/clue.h"
#include "scan/instance.h"

/* The clue's search over these inputs, ready for these rows alone.  Both are by side. */
extern JoinSimilarity clue_similarity(const Clue *clue, Input *const operands[2],
                                      const JoinRows rows[2], bool symmetric);

#endif
