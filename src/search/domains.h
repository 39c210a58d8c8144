/*
 * domains.h
 *	  The values that the search tries in a cell.
 */
#ifndef MDCLEAN_SEARCH_DOMAINS_H
#define MDCLEAN_SEARCH_DOMAINS_H

#include "search/solver.h"
#include "search/values.h"

typedef struct Domains Domains;

extern Domains *domains_plan(Instance *instance, const Linkage *linkage);

/* What is found for the component goes into the current memory context. */
extern void domains_enter(Domains *domains, Members component);

/*
 * The values of the columns that are matched or compared with the cell's, in order.  Unless the
 * solver wants all values, those that a fresh one can stand for are left out.
 */
extern Values domain_values(Solver *solver, uint32 cell);

/* Whether any value has been left out in that way since the component was entered. */
extern bool domains_were_narrowed(const Domains *domains);

/*
 * Whether a cell that no condition reads need try only its class's values and a fresh one.  If so,
 * the domains count as narrowed.
 */

extern bool fresh_value_suffices(Solver *solver, uint32 cell);

/* Whether the two cells can share a fresh value. */
extern bool in_one_domain(const Solver *solver, uint32 cell, uint32 other);

/* Not if the type has so few values that the domain lists them all. */
extern bool may_be_fresh(const Solver *solver, uint32 cell);

#endif
