/*
 * entity_chain.h
 *	  explain_match() within a stored entity.
 */
#ifndef MDCLEAN_ENTITY_CHAIN_H
#define MDCLEAN_ENTITY_CHAIN_H

#include "base/call.h"
#include "rules/deduplication.h"

/*
 * Adds the steps to the result.  False, with nothing done, unless the rows are in one such entity.
 */
extern bool explain_stored_match(const Deduplication *dedup, const char *const row_ids[2],
                                 const ResultSet *result);

#endif
