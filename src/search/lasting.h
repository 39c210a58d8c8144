/*
 * lasting.h
 *	  The cells that stay equal once the first step has made them so.
 */
#ifndef MDCLEAN_SEARCH_LASTING_H
#define MDCLEAN_SEARCH_LASTING_H

#include "search/solver.h"

/*
 * Classes that agree in every resolved instance, whatever the steps write.  They are flattened.
 * frozen marks the cells that never change.  The working copy must be as solver->chase left it.
 */
extern Classes lasting_classes(const Solver *solver, const bool *frozen);

#endif
