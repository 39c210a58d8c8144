/*
 * compute.h
 *	  Computes the rows that a stored closure should have.
 */
#ifndef MDCLEAN_COMPUTE_H
#define MDCLEAN_COMPUTE_H

#include "stored/storage.h"

/*
 * Returns a ResultSet for each of the group's tables, with the columns of that table.  scope is
 * that of a Region, or NIL for all rows.  What is stored has TIES_KEEP.  Run it as the rule set's
 * owner.
 */
extern List *compute_stored_rows(const StoredGroup *stored, const List *scope, Ties ties);

#endif
