/*
 * lookup.h
 *	  Reads a table's rows with their stored outcomes, by a join that the planner can narrow.
 */
#ifndef MDCLEAN_LOOKUP_H
#define MDCLEAN_LOOKUP_H

#include "resolve/outcome_reader.h"

/* Like compute_outcomes(), but it takes up a stream.  False if the stored closure cannot serve. */
extern bool read_stored_outcomes(const OutcomeReader *reader);

#endif
