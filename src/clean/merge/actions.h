/*
 * actions.h
 *	  Keeps ON DELETE and ON UPDATE actions from harming rows that a statement does not write.
 */
#ifndef MDCLEAN_ACTIONS_H
#define MDCLEAN_ACTIONS_H

#include "nodes/pg_list.h"

/*
 * An error, as from a foreign key, if these writes (RowWrite) would make PostgreSQL delete any
 * other row, or put a NULL or a default into it.  It locks writers out of the tables that it looks
 * at.
 */
extern void require_no_actions(const List *writes);

#endif
