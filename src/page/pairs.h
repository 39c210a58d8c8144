/*
 * pairs.h
 *	  The doubtful pairs of a table, each with its evidence and the calls that decide it.
 */
#ifndef MDCLEAN_PAGE_PAIRS_H
#define MDCLEAN_PAGE_PAIRS_H

#include "rules/deduplication.h"

/* A Review of files/page.js. */
extern char *review_json(const Deduplication *dedup);

#endif
