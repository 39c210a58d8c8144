/*
 * windows.h
 *	  Computes window functions over conditional rows.
 */
#ifndef MDCLEAN_QUERY_WINDOWS_H
#define MDCLEAN_QUERY_WINDOWS_H

#include "query/conditional/conditioning.h"
#include "query/conditional/lifting.h"

/* The query has no groups, and its entries are all outputs. */
extern Cut cut_at_windows(const Query *query);

/* Returns the upper part, which then has one conditional entry in its FROM. */
extern Query *over_windows(Conditioning *conditioning, const Cut *cut, Use use);

#endif
