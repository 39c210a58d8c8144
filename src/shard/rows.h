/*
 * rows.h
 *	  A table's rows with their outcomes, as they travel from a shard.
 */
#ifndef MDCLEAN_SHARD_ROWS_H
#define MDCLEAN_SHARD_ROWS_H

#include "base/call.h"
#include "resolve/outcome_reader.h"

/* Like compute_outcomes(); false, having done nothing, if they must be computed here. */
extern bool read_shard_outcomes(const OutcomeReader *reader);

/* The other end: a reader whose rows become the result of a call of mdclean.shard_rows(). */
extern OutcomeReader shard_rows_reader(FunctionCallInfo fcinfo, Ties ties);

#endif
